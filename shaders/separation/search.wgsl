// One search a thread, as src/backend/separation.rs describes them. A term is twice a row, plus one if it
// is subtracted.

#import separation

var<private> terms: array<u32, 9>;
var<private> width: u32;
var<private> state: u32;

// The PCG hash of a counter.
fn below(limit: u32) -> u32 {
    state = state * 747796405u + 2891336453u;
    let mixed = ((state >> ((state >> 28) + 4)) ^ state) * 277803737u;
    return ((mixed >> 22) ^ mixed) % limit;
}

fn sign_of(term: u32) -> f32 { return 1 - 2 * f32(term % 2); }

// A random term for the place `at`, on none of the rows before it.
fn random_term(at: u32) -> u32 {
    var term = below(2 * job.rows);
    for (var earlier = 0u; earlier < at; earlier++) {
        if terms[earlier] / 2 == term / 2 {
            term = (term + 2) % (2 * job.rows);
            // It wraps to 0.
            earlier = 0xffffffffu;
        }
    }
    return term;
}

// The term for the place `at` that makes the sum shortest.
fn best_term(at: u32) -> u32 {
    var gains = vec4f(-1);
    var best = vec4u();
    for (var column = 0u; column < job.span; column++) {
        var sum = vec4f();
        for (var other = 0u; other < width; other++) {
            sum += select(sign_of(terms[other]), 0.0, other == at) * quad(terms[other] / 2 * job.span + column);
        }
        let rows = 4 * column + vec4u(0, 1, 2, 3);
        let better = (abs(sum) > gains) & (abs(sum) < vec4f(TAKEN / 2)) & (rows < vec4u(job.rows));
        gains = select(gains, abs(sum), better);
        best = select(best, 2 * rows + vec4u(sum > vec4f()), better);
    }
    let half = select(best.xy, best.zw, gains.zw > gains.xy);
    return select(half.x, half.y, max(gains.y, gains.w) > max(gains.x, gains.z));
}

fn violation() -> f32 {
    var length = f32(width);
    for (var at = 1u; at < width; at++) {
        let row = terms[at] / 2;
        for (var other = 0u; other < at; other++) {
            length += 2 * sign_of(terms[at] ^ terms[other]) * quad(terms[other] / 2 * job.span + row / 4)[row % 4];
        }
    }
    return 1 - length;
}

fn triangle() {
    width = 3;
    terms[0] = 2 * below(job.rows);
    terms[1] = random_term(1);
    terms[2] = best_term(2);
    let first = terms;
    let found = violation();
    terms[1] ^= 1;
    terms[2] = best_term(2);
    if found > violation() {
        terms = first;
    }
}

fn offspring() {
    let parent = job.terms + 5 * below(job.count);
    width = word(parent) & 0xffff;
    for (var at = 1u; at <= width; at++) {
        terms[at - 1] = (word(parent + at / 2) >> (16 * (at % 2))) & 0xffff;
    }
    if width + 2 <= job.widest && below(2) == 0 {
        terms[width] = random_term(width);
        width += 2;
        terms[width - 1] = best_term(width - 1);
    } else {
        terms[below(width)] = terms[width - 1];
        terms[width - 1] = random_term(width - 1);
    }
    var calm = 0u;
    for (var swap = 0u; swap < min(job.swaps, job.passes * width) && calm < width - 1; swap++) {
        let best = best_term(swap % width);
        calm = select(0, calm + 1, best == terms[swap % width]);
        terms[swap % width] = best;
    }
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    enter(group);
    let search = THREADS * group.x + thread;
    if search == 0 {
        mark_complete();
    }
    if search >= job.searches {
        return;
    }
    state = job.seed + search * 2654435769u;
    if search < job.triangles {
        triangle();
    } else {
        offspring();
    }
    let at = place.results + 1 + 6 * search;
    results[at] = width | (terms[0] << 16);
    for (var pair = 1u; pair < 5; pair++) {
        results[at + pair] = terms[2 * pair - 1] | (terms[2 * pair] << 16);
    }
    put(6 * search + 5, violation());
}
