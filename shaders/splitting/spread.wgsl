// Y(lambda), each quad gathering from the cuts that touch it. After the last sweep it goes on to
// the over-relaxed point M.

#import splitting

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    enter(group);
    let at = group.x * THREADS + thread;
    if tick.step >= place.steps || at >= job.rows * job.width {
        return;
    }
    let lanes = vec4u(0, 1, 2, 3);
    var pushed = vec4f();
    let end = word(job.incidence_first + at + 1);
    for (var entry = word(job.incidence_first + at); entry < end; entry++) {
        let key = word(job.incidence + 2 * entry);
        let push = quad(job.lambdas + key / 4).x * real(job.incidence + 2 * entry + 1);
        pushed += select(vec4f(), vec4f(push), lanes == vec4u(key % 4));
    }
    let primal = quad(job.primal + at);
    let slack = quad(job.slack + at);
    var point = primal + (slack - reals(job.cost + 4 * at) + pushed) / job.penalty;
    if job.fixes_diagonal == 1 {
        let row = at / job.width;
        point = select(point, vec4f(real(job.diagonal + row)), 4 * (at % job.width) + lanes == vec4u(row));
    }
    if tick.stage == 2 * job.sweeps {
        point = primal - slack / job.penalty + job.overshoot * (point - primal);
    }
    set_quad(job.point + at, point);
}
