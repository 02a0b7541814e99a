// The large half of Woodbury's identity: H g = C (g - J' pull).

#import descent
#import team

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let entry = enter(group);
    if group.x * TEAMS >= entry.job.rows || is_over(entry, thread) {
        return;
    }
    let row = group.x * TEAMS + thread / TEAM;
    let first = row * job.width;
    let end = select(0, job.width, row < job.rows);
    let side = trial_side();

    var radial = 0.0;
    for (var column = thread % TEAM; column < end; column += TEAM) {
        radial += dot(quad(job.pull + column), reals(job.start + 4 * (first + column)));
    }
    radial = team_sum(thread, radial);
    for (var column = thread % TEAM; column < end; column += TEAM) {
        let at = first + column;
        let tangent = quad(job.pull + column) - radial * reals(job.start + 4 * at);
        let damped = quad(block(job.gradients, side) + at) - real(job.weights + row) * tangent;
        set_quad(block(job.preconditioned, side) + at, real(job.compliance + row) * damped);
    }
}
