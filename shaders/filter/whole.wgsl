// All degrees of a small filter in one dispatch, by one workgroup.

#import filter

const GROUP = 256u;

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let entry = enter(group);
    let width = job.block.width;
    let size = job.block.rows * width;
    for (var degree = 0u; degree < entry.job.degree; degree++) {
        let current = job.block.start + degree % 2 * size;
        let other = job.block.start + (1 - degree % 2) * size;
        for (var at = thread; at < size; at += GROUP) {
            let row = job.matrix.start + at / width * job.matrix.width;
            var product = vec4f();
            for (var j = 0u; j < job.block.rows; j++) {
                product += quad(row + j / 4)[j % 4] * quad(current + j * width + at % width);
            }
            let mapped = (job.centre * quad(current + at) - product) / job.radius;
            set_quad(other + at, select(2 * mapped - quad(other + at), mapped, degree == 0));
        }
        storageBarrier();
    }
}
