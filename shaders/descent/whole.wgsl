// Many steps of a small descent in one dispatch: one workgroup does what the eight other kernels do,
// with barriers between them. A thread keeps to one column of quads, so it can sum it in registers.

#import lbfgs
#import results

const GROUP = 128u;
const HALF = GROUP / 2;

var<workgroup> shares: array<vec4f, (SLOTS + 1) * HALF>;
// J C g, and then damping times it.
var<workgroup> summed: array<vec4f, 32>;
var<workgroup> pulled: array<vec4f, 32>;

// This thread's quads are `first`, `first + stride` and so on. Those past the last whole row of
// threads rest.
var<private> first: u32;
var<private> stride: u32;
var<private> size: u32;
var<private> side: u32;
// Its share of the function's value.
var<private> energy: f32;

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let entry = enter(group);
    if is_over(entry, thread) {
        return;
    }
    size = job.rows * job.width;
    stride = GROUP - GROUP % job.width;
    first = select(size + job.width, thread, thread < stride);
    if thread < STATE {
        near[thread] = select(scalar(thread), 0.0, tick.step == 0);
    }
    workgroupBarrier();

    let end = min((tick.step + 1) * entry.job.stretch, entry.job.evaluations);
    for (var evaluation = tick.step * entry.job.stretch; evaluation < end; evaluation++) {
        side = 1 - u32(near[SIDE]);
        energy = 0;
        form_trial(evaluation);
        storageBarrier();
        normalise(thread);
        storageBarrier();
        multiply_by_cost();
        sum_inequalities(thread);
        storageBarrier();
        gather(thread);
        storageBarrier();
        shares[thread] = project();
        workgroupBarrier();
        sum_columns(thread);
        workgroupBarrier();
        damp(thread);
        workgroupBarrier();
        reduce(thread, precondition(evaluation));
        if thread == 0 {
            decide(evaluation);
            converged = u32(near[CONVERGED]);
        }
        storageBarrier();
        if workgroupUniformLoad(&converged) == 1 {
            break;
        }
    }
    if thread < STATE {
        set_scalar(thread, near[thread]);
    }
    storageBarrier();
    if end == job.evaluations || near[CONVERGED] == 1 {
        write_results(thread, GROUP);
    }
}

fn form_trial(evaluation: u32) {
    for (var at = first; at < size; at += stride) {
        var trial = reals(job.start + 4 * at);
        if evaluation > 0 {
            var gradient = quad(block(job.preconditioned, 1 - side) + at);
            var direction = vec4f();
            for (var age = 1u; age <= u32(near[KEPT]); age++) {
                let slot = slot_of(u32(near[FRESH]), age);
                gradient -= near[ALPHAS + slot] * quad(block(job.changes, slot) + at);
                direction += near[GAMMAS + slot] * quad(block(job.moves, slot) + at);
            }
            direction -= near[STEP_SCALE] * gradient;
            trial = quad(block(job.points, 1 - side) + at) + near[LENGTH] * direction;
        }
        set_quad(block(job.points, side) + at, trial);
    }
}

fn normalise(thread: u32) {
    for (var row = thread; row < job.rows; row += GROUP) {
        let start = row * job.width;
        var squares = 0.0;
        for (var at = start; at < start + job.width; at++) {
            let point = quad(block(job.points, side) + at);
            squares += dot(point, point);
        }
        let inverse_length = inverseSqrt(squares);
        for (var at = start; at < start + job.width; at++) {
            set_quad(block(job.vectors, side) + at, inverse_length * quad(block(job.points, side) + at));
        }
        set_scalar(job.inverse_lengths + row, inverse_length);
    }
}

// The weights are one more row of the cost, which gives `s`.
fn multiply_by_cost() {
    for (var at = first; at < size + job.width; at += stride) {
        let row = at / job.width;
        let column = block(job.vectors, side) + at % job.width;
        var sum = vec4f();
        let end = word(job.cost_first + row + 1);
        for (var place = word(job.cost_first + row); place < end; place++) {
            sum += real(job.cost_values + place) * quad(column + word(job.cost_columns + place) * job.width);
        }
        set_quad(product(side) + at, sum);
        if at < size {
            energy += dot(sum + 2 * field(at), quad(block(job.vectors, side) + at));
        }
    }
}

fn sum_inequalities(thread: u32) {
    for (var inequality = thread; inequality < job.count; inequality += GROUP) {
        let terms = half_word(inequality, 0);
        var squares = 0.0;
        // A row is a whole number of four quads.
        for (var column = 0u; column < job.width; column += 4) {
            var sums = mat4x4f();
            for (var place = 1u; place <= terms; place++) {
                let term = half_word(inequality, place);
                let at = block(job.vectors, side) + term / 2 * job.width + column;
                sums += select(1.0, -1.0, term % 2 == 1) * mat4x4f(quad(at), quad(at + 1), quad(at + 2), quad(at + 3));
            }
            let at = job.sums + inequality * job.width + column;
            set_quad(at, sums[0]);
            set_quad(at + 1, sums[1]);
            set_quad(at + 2, sums[2]);
            set_quad(at + 3, sums[3]);
            squares += dot(sums[0], sums[0]) + dot(sums[1], sums[1]) + dot(sums[2], sums[2]) + dot(sums[3], sums[3]);
        }
        let rho = 3 * job.penalty / f32(terms);
        let before = real(job.old_lambdas + inequality);
        let lambda = max(0.0, before + rho * (1 - squares));
        set_scalar(job.lambdas + side * job.count + inequality, lambda);
        energy += (lambda - before) * (lambda + before) / (2 * rho);
    }
}

// Half the gradient in the unit vectors, which waits in `tangents`.
fn gather(thread: u32) {
    var excess = -job.balance;
    for (var column = 0u; column < job.width; column++) {
        let sum = quad(weighted_sum(side) + column);
        excess += dot(sum, sum);
    }
    let beta = job.beta + job.balance_penalty * excess;
    if thread == 0 {
        set_scalar(job.betas + side, beta);
        energy += 0.5 * (job.beta + beta) * excess;
    }
    for (var at = first; at < size; at += stride) {
        let row = at / job.width;
        let column = at % job.width;
        var pull = quad(product(side) + at) + field(at) + beta * real(job.weights + row) * quad(weighted_sum(side) + column);
        let end = word(job.incidence_first + row + 1);
        for (var place = word(job.incidence_first + row); place < end; place++) {
            let term = word(job.incidence + place);
            let lambda = scalar(job.lambdas + side * job.count + term / 2);
            pull += select(-lambda, lambda, term % 2 == 1) * quad(job.sums + term / 2 * job.width + column);
        }
        set_quad(job.tangents + at, pull);
    }
}

// The gradient along the spheres. Gives this thread's share of J C g.
fn project() -> vec4f {
    var share = vec4f();
    for (var at = first; at < size; at += stride) {
        let row = at / job.width;
        var overlap = vec3f();
        for (var other = row * job.width; other < (row + 1) * job.width; other++) {
            let pull = quad(job.tangents + other);
            let unit = quad(block(job.vectors, side) + other);
            let start = reals(job.start + 4 * other);
            overlap += vec3f(dot(pull, unit), dot(pull, start), dot(unit, start));
        }
        let stretch = 2 * scalar(job.inverse_lengths + row);
        let gradient = stretch * (quad(job.tangents + at) - overlap.x * quad(block(job.vectors, side) + at));
        set_quad(block(job.gradients, side) + at, gradient);
        let tangent = gradient - stretch * (overlap.y - overlap.x * overlap.z) * reals(job.start + 4 * at);
        share += real(job.weights + row) * real(job.compliance + row) * tangent;
        if at % job.width == 0 {
            set_scalar(job.diagonals + side * job.rows + row, overlap.x);
        }
    }
    return share;
}

fn sum_columns(thread: u32) {
    if thread < job.width {
        var sum = vec4f();
        for (var at = thread; at < stride; at += job.width) {
            sum += shares[at];
        }
        summed[thread] = sum;
    }
}

fn damp(thread: u32) {
    if thread < job.width {
        var sum = vec4f();
        for (var row = 0u; row < 4 * job.width; row++) {
            sum += summed[row / 4][row % 4] * reals(job.damping + 4 * (row * job.width + thread));
        }
        pulled[thread] = sum;
    }
}

// Forms H g and the trial's pair. Gives this thread's share of `dots`, as history.wgsl defines them.
fn precondition(evaluation: u32) -> array<vec4f, SLOTS + 1> {
    var sums = array<vec4f, SLOTS + 1>();
    sums[SLOTS].x = energy;
    let fresh = u32(near[FRESH]);
    for (var at = first; at < size; at += stride) {
        let row = at / job.width;
        var radial = 0.0;
        for (var column = 0u; column < job.width; column++) {
            radial += dot(pulled[column], reals(job.start + 4 * (row * job.width + column)));
        }
        let gradient = quad(block(job.gradients, side) + at);
        let tangent = pulled[at % job.width] - radial * reals(job.start + 4 * at);
        let damped = real(job.compliance + row) * (gradient - real(job.weights + row) * tangent);
        set_quad(block(job.preconditioned, side) + at, damped);
        sums[SLOTS] += vec4f(0, dot(gradient, gradient), dot(gradient, damped), 0);
        if evaluation == 0 {
            continue;
        }
        set_quad(block(job.moves, fresh) + at, quad(block(job.points, side) + at) - quad(block(job.points, 1 - side) + at));
        set_quad(block(job.changes, fresh) + at, damped - quad(block(job.preconditioned, 1 - side) + at));
        let latest = gradient - quad(block(job.gradients, 1 - side) + at);
        for (var age = 0u; age <= u32(near[KEPT]); age++) {
            let slot = slot_of(fresh, age);
            let moved = quad(block(job.moves, slot) + at);
            let change = quad(block(job.changes, slot) + at);
            sums[slot] += vec4f(dot(moved, gradient), dot(change, gradient), dot(moved, latest), dot(change, latest));
        }
    }
    return sums;
}

// Adds up all threads' shares in `dots`, in a fixed order.
fn reduce(thread: u32, given: array<vec4f, SLOTS + 1>) {
    var own = given;
    for (var slot = 0u; thread >= HALF && slot <= SLOTS; slot++) {
        shares[slot * HALF + thread - HALF] = own[slot];
    }
    workgroupBarrier();
    for (var slot = 0u; thread < HALF && slot <= SLOTS; slot++) {
        shares[slot * HALF + thread] += own[slot];
    }
    workgroupBarrier();
    if thread <= SLOTS {
        var sum = vec4f();
        for (var at = thread * HALF; at < (thread + 1) * HALF; at++) {
            sum += shares[at];
        }
        dots[thread] = sum;
    }
    workgroupBarrier();
}
