// The memory of Lanczos's iteration. A step is: segments for each slab of the matrix, combine,
// orthogonalise, normalise. Each of the last three leaves one partial sum a workgroup, and every
// workgroup of the next adds those up for itself.

#import batch
#import fixed

// Twin of `Job` in src/backend/gpu/lanczos.rs, which describes the fields.
struct Job {
    rows: u32,
    groups: u32,
    spike_weight: u32,
    back: u32,
    start: u32,
    vectors: u32,
    segments: u32,
    partials: u32,
}

// `quads`, which no kernel here reads as floats.
@group(0) @binding(3) var<storage, read_write> integers: array<vec4i>;
// A part of the matrix, as src/backend/gpu/resident.rs lays it out.
@group(1) @binding(0) var<storage, read> slab: array<i32>;

// Rows that a workgroup takes.
const SHARE = 16 * THREADS;

// In the slab of rows, the words of each, and its entries of three fixed vectors.
const ROW = 7u;
const SPIKE = 0u;
const PROBE = 1u;
const IMAGE = 2u;
// The partial sums are those with the three vectors, and then these.
const ALPHA = 3u;
const SQUARES = 4u;
// A step's record in the results is `PROBE`, `IMAGE`, `ALPHA` and this, in its place.
const BETA = 0u;

fn stored(start: u32, index: u32) -> Fixed {
    let at = place.quads + start + 2 * index;
    return Fixed(integers[at], integers[at + 1]);
}

fn store(start: u32, index: u32, value: Fixed) {
    let at = place.quads + start + 2 * index;
    integers[at] = value.high;
    integers[at + 1] = value.low;
}

fn integer_words(at: u32) -> vec4i { return bitcast<vec4i>(vec4u(word(at), word(at + 1), word(at + 2), word(at + 3))); }
fn given(at: u32) -> Fixed { return Fixed(integer_words(at), integer_words(at + 4)); }
fn in_slab(at: u32) -> Fixed { return Fixed(vec4i(slab[at]), vec4i(slab[at + 1])); }
fn fixed_entry(row: u32, which: u32) -> Fixed { return in_slab(ROW * row + 1 + 2 * which); }

fn put_fixed(index: u32, value: Fixed) {
    for (var run = 0u; run < 4; run++) {
        results[place.results + 1 + 8 * index + run] = bitcast<u32>(value.high[run]);
        results[place.results + 5 + 8 * index + run] = bitcast<u32>(value.low[run]);
    }
}

fn result_words(at: u32) -> vec4i { return bitcast<vec4i>(vec4u(results[at], results[at + 1], results[at + 2], results[at + 3])); }
fn recorded(step: u32, which: u32) -> Fixed {
    let at = place.results + 1 + 8 * (4 * step + which);
    return Fixed(result_words(at), result_words(at + 4));
}

// The two vectors change places at each step, and the new one is formed over the older.
fn vector(age: u32) -> u32 { return job.vectors + age % 2 * 2 * job.rows; }
fn current() -> u32 { return vector(tick.step); }
fn other() -> u32 { return vector(tick.step + 1); }

fn sits_out(entry: Entry, group: vec3u) -> bool {
    return tick.step >= entry.place.steps || group.x >= entry.job.groups;
}

// A thread's rows go from `SHARE * group.x + thread` up to this, `THREADS` apart.
fn rows_end(group: vec3u) -> u32 { return min(SHARE * (group.x + 1), job.rows); }

var<workgroup> fixed_shares: array<Fixed, THREADS>;
var<workgroup> fixed_total: Fixed;

// Every thread gets the sum of all shares.
fn workgroup_sum(thread: u32, share: Fixed) -> Fixed {
    fixed_shares[thread] = share;
    workgroupBarrier();
    if thread == 0 {
        var sum = Fixed();
        for (var at = 0u; at < THREADS; at++) {
            sum = plus(sum, fixed_shares[at]);
        }
        fixed_total = sum;
    }
    workgroupBarrier();
    return fixed_total;
}

fn leave_partial(group: vec3u, thread: u32, which: u32, share: Fixed) {
    let sum = workgroup_sum(thread, share);
    if thread == 0 {
        store(job.partials, which * job.groups + group.x, sum);
    }
}

// Every thread gets the sum over all rows.
fn whole_sum(thread: u32, which: u32) -> Fixed {
    var share = Fixed();
    for (var at = thread; at < job.groups; at += THREADS) {
        share = plus(share, stored(job.partials, which * job.groups + at));
    }
    return workgroup_sum(thread, share);
}

// Leaves the partial sums of a vector with the three fixed ones.
fn measure(group: vec3u, thread: u32, start: u32) {
    for (var which = SPIKE; which <= IMAGE; which++) {
        var share = Fixed();
        for (var row = SHARE * group.x + thread; row < rows_end(group); row += THREADS) {
            share = plus(share, times(fixed_entry(row, which), stored(start, row)));
        }
        leave_partial(group, thread, which, share);
    }
}
