// The line search and the two-loop recursion, on the inner products in `dots`.

#import descent

// The share of the predicted decrease that a step must achieve.
const ARMIJO = 1e-4;
// Rounding noise in a value, relative to it and the order; without the allowance good steps fail.
const NOISE = 3e-7;

// One thread does the arithmetic, so the others fetch its operands to where they are near.
var<workgroup> near: array<f32, STATE>;
var<workgroup> dots: array<vec4f, SLOTS + 1>;

// Accepts the trial point of this evaluation and plans the next direction, or shortens the step.
fn decide(evaluation: u32) {
    let value = dots[SLOTS].x;
    let predicted = near[LENGTH] * near[SLOPE];
    near[EVALUATIONS] += 1;
    if evaluation == 0 {
        near[STEP_SCALE] = job.step_scale;
    } else if value <= near[VALUE] + ARMIJO * predicted + NOISE * (abs(value) + f32(job.rows)) {
        near[TAKEN] += 1;
        record();
    } else {
        // The minimum of the parabola through what is known, kept within safe factors.
        let excess = value - near[VALUE] - predicted;
        near[LENGTH] *= select(0.1, clamp(-0.5 * predicted / excess, 0.1, 0.5), excess > 0);
        return;
    }
    near[SIDE] = 1 - near[SIDE];
    near[VALUE] = value;
    near[RESIDUAL] = dots[SLOTS].y;
    near[CONVERGED] = f32(near[RESIDUAL] < job.tolerance);
    near[LENGTH] = 1;
    plan();
}

// Takes the trial's pair into the history.
fn record() {
    let fresh = u32(near[FRESH]);
    let curvature = dots[fresh].z;
    let squares = dots[fresh].w;
    if curvature > 1e-12 && squares > 0 {
        for (var slot = 0u; slot < SLOTS; slot++) {
            near[CURVATURES + slot * SLOTS + fresh] = dots[slot].z;
            near[SQUARES + slot * SLOTS + fresh] = dots[slot].w;
            near[SQUARES + fresh * SLOTS + slot] = dots[slot].w;
        }
        near[FRESH] = f32((fresh + 1) % SLOTS);
        near[KEPT] = min(near[KEPT] + 1, f32(job.memory));
        near[STEP_SCALE] = curvature / squares;
    } else {
        // The function is concave along the step: forget the model, and stride further.
        near[KEPT] = 0;
        near[STEP_SCALE] = min(2 * near[STEP_SCALE], 1e3);
    }
}

// The two-loop recursion, on coefficients.
fn plan() {
    let fresh = u32(near[FRESH]);
    let kept = u32(near[KEPT]);
    let scale = near[STEP_SCALE];
    var slope = -scale * dots[SLOTS].z;
    for (var age = 1u; age <= kept; age++) {
        let i = slot_of(fresh, age);
        var along = dots[i].x;
        for (var newer = 1u; newer < age; newer++) {
            let j = slot_of(fresh, newer);
            along -= near[ALPHAS + j] * near[CURVATURES + i * SLOTS + j];
        }
        near[ALPHAS + i] = along / near[CURVATURES + i * SLOTS + i];
        slope += scale * near[ALPHAS + i] * dots[i].y;
    }
    for (var age = kept; age > 0; age--) {
        let i = slot_of(fresh, age);
        var along = -scale * dots[i].y;
        for (var other = 1u; other <= kept; other++) {
            let j = slot_of(fresh, other);
            along += scale * near[ALPHAS + j] * near[SQUARES + i * SLOTS + j];
            if other > age {
                along += near[GAMMAS + j] * near[CURVATURES + j * SLOTS + i];
            }
        }
        near[GAMMAS + i] = -near[ALPHAS + i] - along / near[CURVATURES + i * SLOTS + i];
        slope += near[GAMMAS + i] * dots[i].x;
    }
    near[SLOPE] = slope;
}
