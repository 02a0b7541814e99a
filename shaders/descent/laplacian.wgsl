// The sparse cost matrix times the block of vectors. The weights are one more row of the matrix,
// which gives the balance `s`. A workgroup shares out one row's entries, so a hub is no long tail.

#import descent
#import reduce

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let entry = enter(group);
    let row = group.x;
    if row > entry.job.rows || is_over(entry, thread) {
        return;
    }
    let side = trial_side();
    let slices = THREADS / job.width;
    let slice = thread / job.width;
    let column = block(job.vectors, side) + thread % job.width;

    var share = vec4f();
    if slice < slices {
        let end = word(job.cost_first + row + 1);
        for (var at = word(job.cost_first + row) + slice; at < end; at += slices) {
            share += real(job.cost_values + at) * quad(column + word(job.cost_columns + at) * job.width);
        }
    }
    let sum = column_sum(thread, job.width, share);
    if thread < job.width {
        set_quad(product(side) + row * job.width + thread, sum);
    }
    if row == entry.job.rows {
        workgroupBarrier();
        let excess = total(thread, vec4f(dot(sum, sum))).x - job.balance;
        if thread == 0 {
            let beta = job.beta + job.balance_penalty * excess;
            set_scalar(job.betas + side, beta);
            set_scalar(job.values + job.count, 0.5 * (job.beta + beta) * excess);
        }
    }
}
