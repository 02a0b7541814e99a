// What every kernel sees of a batch. Workgroup (x, y, z) works on problem y, and returns at once if
// that problem is too small to have a part x. The importing file declares `Job`.

// Twin of `Tick` in src/backend/gpu/batch.rs.
struct Tick {
    // The entry of the first problem of this kind.
    first: u32,
    step: u32,
    // The dispatch's position within the step.
    stage: u32,
    // Differs from one submission to the next, so that stale results cannot pass for new ones.
    marker: u32,
}

// Twin of `Place` in src/backend/gpu/packet.rs. A problem's offsets count from the first four.
struct Place {
    words: u32,
    quads: u32,
    scalars: u32,
    results: u32,
    steps: u32,
    loaded: u32,
    stored_from: u32,
    stored: u32,
}

struct Entry {
    place: Place,
    @size(224) job: Job,
}

@group(0) @binding(0) var<uniform> tick: Tick;
@group(0) @binding(1) var<storage, read> entries: array<Entry>;
@group(0) @binding(2) var<storage, read> words: array<u32>;
@group(0) @binding(3) var<storage, read_write> quads: array<vec4f>;
// Apart from `quads`, because two invocations may not write to parts of one vector.
@group(0) @binding(4) var<storage, read_write> scalars: array<f32>;
@group(0) @binding(5) var<storage, read_write> results: array<u32>;

const THREADS = 64u;

var<private> place: Place;
var<private> job: Job;

// Selects the workgroup's problem. The copy that it returns is uniform, as the condition of an
// early return before a barrier must be.
fn enter(group: vec3u) -> Entry {
    let entry = entries[tick.first + group.y];
    place = entry.place;
    job = entry.job;
    return entry;
}

fn word(at: u32) -> u32 { return words[place.words + at]; }
fn real(at: u32) -> f32 { return bitcast<f32>(word(at)); }
fn reals(at: u32) -> vec4f { return vec4f(real(at), real(at + 1), real(at + 2), real(at + 3)); }
fn quad(at: u32) -> vec4f { return quads[place.quads + at]; }
fn set_quad(at: u32, value: vec4f) { quads[place.quads + at] = value; }
fn scalar(at: u32) -> f32 { return scalars[place.scalars + at]; }
fn set_scalar(at: u32, value: f32) { scalars[place.scalars + at] = value; }

// A problem's results follow its completion marker.
fn mark_complete() { results[place.results] = tick.marker; }
fn put(at: u32, value: f32) { results[place.results + 1 + at] = bitcast<u32>(value); }
fn put_quad(at: u32, value: vec4f) {
    put(at, value.x);
    put(at + 1, value.y);
    put(at + 2, value.z);
    put(at + 3, value.w);
}
