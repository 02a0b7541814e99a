// Four numbers in fixed point, as `high / 2^30 + low / 2^60` with `0 <= low < 2^30`. WGSL lets a compiler
// reorder floats as it likes, but integers are exact, so the error has a bound on every device.
// Twin of src/backend/gpu/fixed.rs.

struct Fixed {
    high: vec4i,
    low: vec4i,
}

const LOW_BITS = vec4u(30);
const LOW = vec4i(0x3fffffff);
const LIMB_BITS = vec4u(15);
const LIMB = vec4i(0x7fff);
const HIGH_UNIT = 1073741824.0;

fn carried(high: vec4i, low: vec4i) -> Fixed { return Fixed(high + (low >> LOW_BITS), low & LOW); }
fn plus(a: Fixed, b: Fixed) -> Fixed { return carried(a.high + b.high, a.low + b.low); }
fn minus(a: Fixed, b: Fixed) -> Fixed { return carried(a.high - b.high, a.low - b.low); }

// The factors' absolute values must add up to less than 1.9. It falls short by less than 6 / 2^60.
fn times(a: Fixed, b: Fixed) -> Fixed {
    let x = array(a.high >> LIMB_BITS, a.high & LIMB, a.low >> LIMB_BITS, a.low & LIMB);
    let y = array(b.high >> LIMB_BITS, b.high & LIMB, b.low >> LIMB_BITS, b.low & LIMB);
    let between = x[0] * y[1] + x[1] * y[0];
    let beyond = ((x[0] * y[3] + x[3] * y[0]) >> LIMB_BITS) + ((x[1] * y[2] + x[2] * y[1]) >> LIMB_BITS);
    return plus(
        carried(x[0] * y[0] + (between >> LIMB_BITS), x[0] * y[2] + x[2] * y[0] + beyond),
        carried(vec4i(), x[1] * y[1] + ((between & LIMB) << LIMB_BITS)),
    );
}

// Times `2^bits`, for at most 30 bits.
fn doubled(a: Fixed, bits: vec4u) -> Fixed {
    return Fixed((a.high << bits) | (a.low >> (LOW_BITS - bits)), (a.low << bits) & LOW);
}

fn approximately(a: Fixed) -> vec4f {
    // A small negative number would otherwise be the difference of two large ones.
    let up = a.low >> vec4u(29);
    return (vec4f(a.high + up) + vec4f(a.low - (up << LOW_BITS)) / HIGH_UNIT) / HIGH_UNIT;
}
