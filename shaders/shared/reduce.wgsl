// Sums over a workgroup, in a fixed order: the same input gives the same bits.

var<workgroup> partial: array<vec4f, THREADS>;

// With thread t holding a share of column t % width, threads below `width` get their column's sum.
fn column_sum(thread: u32, width: u32, share: vec4f) -> vec4f {
    partial[thread] = share;
    workgroupBarrier();
    var sum = vec4f();
    if thread < width {
        for (var at = thread; at < THREADS; at += width) {
            sum += partial[at];
        }
    }
    return sum;
}

// Thread 0 gets the sum of all shares.
fn total(thread: u32, share: vec4f) -> vec4f {
    let eighth = column_sum(thread, 8, share);
    // Each of the first eight entries was read by its own thread alone.
    if thread < 8 {
        partial[thread] = eighth;
    }
    workgroupBarrier();
    var sum = vec4f();
    if thread == 0 {
        for (var at = 0u; at < 8; at++) {
            sum += partial[at];
        }
    }
    return sum;
}
