// Forms the trial point from the L-BFGS coefficients, and scales its rows to unit vectors.

#import descent
#import team

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let entry = enter(group);
    if group.x * TEAMS >= entry.job.rows || is_over(entry, thread) {
        return;
    }
    let row = group.x * TEAMS + thread / TEAM;
    let first = row * job.width + thread % TEAM;
    let end = min(row + 1, job.rows) * job.width;
    let side = trial_side();

    var squares = 0.0;
    for (var at = first; at < end; at += TEAM) {
        let trial = trial_point(at, 1 - side);
        set_quad(block(job.points, side) + at, trial);
        squares += dot(trial, trial);
    }
    let inverse_length = inverseSqrt(team_sum(thread, squares));
    for (var at = first; at < end; at += TEAM) {
        set_quad(block(job.vectors, side) + at, inverse_length * quad(block(job.points, side) + at));
    }
    if row < job.rows && thread % TEAM == 0 {
        set_scalar(job.inverse_lengths + row, inverse_length);
    }
}

fn trial_point(at: u32, accepted: u32) -> vec4f {
    if tick.step == 0 {
        return reals(job.start + 4 * at);
    }
    let fresh = state(FRESH);
    let kept = state(KEPT);
    var pulled = quad(block(job.preconditioned, accepted) + at);
    var direction = vec4f();
    for (var age = 1u; age <= kept; age++) {
        let slot = slot_of(fresh, age);
        pulled -= scalar(ALPHAS + slot) * quad(block(job.changes, slot) + at);
        direction += scalar(GAMMAS + slot) * quad(block(job.moves, slot) + at);
    }
    direction -= scalar(STEP_SCALE) * pulled;
    return quad(block(job.points, accepted) + at) + scalar(LENGTH) * direction;
}
