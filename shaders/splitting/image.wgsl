// M times the face's normal, and the squared length of each row of M. The padding gets zeros.

#import splitting
#import team

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let entry = enter(group);
    if tick.step >= entry.place.steps || group.x * TEAMS >= entry.job.rows {
        return;
    }
    let row = group.x * TEAMS + thread / TEAM;
    var image = 0.0;
    var squares = 0.0;
    for (var column = thread % TEAM; row < job.rows && column < job.width; column += TEAM) {
        let part = quad(job.point + row * job.width + column);
        image += dot(part, reals(job.normal + 4 * column));
        squares += dot(part, part);
    }
    image = team_sum(thread, image);
    workgroupBarrier();
    squares = team_sum(thread, squares);
    if thread % TEAM == 0 {
        set_scalar(job.image + row, image);
        set_scalar(job.squares + row, squares);
    }
}
