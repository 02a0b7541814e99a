// Half a step of the Newton-Schulz iteration X = (3 a X - a^3 X^3) / 2, which takes each eigenvalue
// to its sign: first the square, then the rest.

#import symmetric

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let entry = enter(group);
    if is_idle(entry, group) {
        return;
    }
    let steps = (tick.stage - entry.job.sign_stage) / 2;
    let squaring = (tick.stage - entry.job.sign_stage) % 2 == 0;
    let current = iterate(entry, steps);
    let right = select(entry.job.square, current, squaring);
    var product = multiply(square_matrix(entry, current), square_matrix(entry, right), group, thread);

    let mine = corner(group, thread);
    if is_lower(mine) {
        if !squaring {
            let gain = real(job.gains + steps);
            product = 1.5 * gain * read_corner(current, mine) - 0.5 * gain * gain * gain * product;
        }
        write_corner(select(iterate(entry, steps + 1), job.square, squaring), mine, product);
    }
}
