// The positive semidefinite part X = (A + A sign(A)) / 2, and the slack that it leaves.

#import symmetric

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let entry = enter(group);
    if is_idle(entry, group) {
        return;
    }
    let signs = iterate(entry, (tick.stage - entry.job.sign_stage) / 2);
    let absolute = multiply(square_matrix(entry, entry.job.scaled), square_matrix(entry, signs), group, thread);

    let mine = corner(group, thread);
    if is_lower(mine) {
        let primal = 0.5 * scalar(job.norm) * (read_corner(job.scaled, mine) + absolute);
        write_corner(job.primal, mine, primal);
        write_corner(job.slack, mine, job.penalty * (primal - read_corner(job.point, mine)));
    }
}
