// For each inequality b: the sum b'V, the updated multiplier, and its share of the value.

#import descent
#import team

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let entry = enter(group);
    if group.x * TEAMS >= entry.job.count || is_over(entry, thread) {
        return;
    }
    let inequality = group.x * TEAMS + thread / TEAM;
    let side = trial_side();
    let vectors = block(job.vectors, side);

    var terms = 0u;
    var squares = 0.0;
    if inequality < job.count {
        terms = half_word(inequality, 0);
        for (var column = thread % TEAM; column < job.width; column += TEAM) {
            var sum = vec4f();
            for (var at = 1u; at <= terms; at++) {
                let term = half_word(inequality, at);
                sum += select(1.0, -1.0, term % 2 == 1) * quad(vectors + term / 2 * job.width + column);
            }
            set_quad(job.sums + inequality * job.width + column, sum);
            squares += dot(sum, sum);
        }
    }
    squares = team_sum(thread, squares);
    if inequality < job.count && thread % TEAM == 0 {
        let rho = 3 * job.penalty / f32(terms);
        let before = real(job.old_lambdas + inequality);
        let lambda = max(0.0, before + rho * (1 - squares));
        set_scalar(job.lambdas + side * job.count + inequality, lambda);
        set_scalar(job.values + inequality, (lambda - before) * (lambda + before) / (2 * rho));
    }
}
