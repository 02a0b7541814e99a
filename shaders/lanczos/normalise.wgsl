// Divides by `beta_j`, which gives `q_(j+1)`.

#import lanczos
#import reduce

// A run that has found an invariant subspace goes on with a vector shorter than 1.
const LEAST_BETA = 4e-9;

// `beta = mantissa / 2^(24 + shift)`, and `inverse = 2^22 / mantissa`.
var<workgroup> shift: vec4u;
var<workgroup> inverse: Fixed;

fn invert(length: vec4f) -> Fixed {
    let bits = bitcast<vec4u>(clamp(length, vec4f(LEAST_BETA), vec4f(0.25)));
    let mantissa = vec4i(bits & vec4u(0x7fffff)) | vec4i(0x800000);
    shift = vec4u(126) - (bits >> vec4u(23));
    var rest = vec4i(0x400000);
    var quotient = Fixed();
    for (var bit = 0; bit < 60; bit++) {
        let fits = vec4i(2 * rest >= mantissa);
        rest = 2 * rest - fits * mantissa;
        quotient = doubled(quotient, vec4u(1));
        quotient.low |= fits;
    }
    inverse = quotient;
    return doubled(Fixed(vec4i(), mantissa << vec4u(6)), LOW_BITS - shift);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    if sits_out(enter(group), group) {
        return;
    }
    var share = vec4f();
    for (var at = thread; at < job.groups; at += THREADS) {
        share += bitcast<vec4f>(stored(job.partials, SQUARES * job.groups + at).high);
    }
    let squares = total(thread, share);
    if thread == 0 {
        let beta = invert(sqrt(squares));
        if group.x == 0 {
            put_fixed(4 * tick.step + BETA, beta);
        }
    }
    workgroupBarrier();
    for (var row = SHARE * group.x + thread; row < rows_end(group); row += THREADS) {
        store(other(), row, doubled(times(doubled(stored(other(), row), shift), inverse), vec4u(2)));
    }
    measure(group, thread, other());
}
