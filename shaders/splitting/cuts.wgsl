// One projected gradient step on every cut's multiplier.

#import splitting
#import team

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let entry = enter(group);
    if tick.step >= entry.place.steps || group.x * TEAMS >= entry.job.count {
        return;
    }
    let cut = group.x * TEAMS + thread / TEAM;
    var reached = 0.0;
    if cut < job.count {
        let end = word(job.cut_first + cut + 1);
        for (var at = word(job.cut_first + cut) + thread % TEAM; at < end; at += TEAM) {
            let spot = word(job.cut_places + at);
            let copies = select(2.0, 1.0, spot % (4 * job.width + 1) == 0);
            reached += copies * real(job.cut_values + at) * quad(job.point + spot / 4)[spot % 4];
        }
    }
    reached = team_sum(thread, reached);
    if cut < job.count && thread % TEAM == 0 {
        let change = job.penalty * real(job.strides + cut) * (real(job.limits + cut) - reached);
        set_quad(job.lambdas + cut, vec4f(max(0.0, quad(job.lambdas + cut).x + change), 0, 0, 0));
    }
}
