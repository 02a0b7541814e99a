// A job's bounds over its running time.

import { duration, svg } from "./text.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [1070, 290, 62, 24, 10, 28];
/** A job that is over sooner has reported nothing on its way. */
const SHORTEST = 0.1;
/** Times that read well on a logarithmic axis. */
const TIMES = [0, 0.1, 1, 10, 60, 600, 3600, 21_600, 86_400, 604_800];

/** About five round values that cover the range. */
function ticks(low, high) {
  const span = high - low > 1e-9 * Math.abs(high) ? high - low : Math.abs(high) || 1;
  const unit = 10 ** Math.floor(Math.log10(span / 4));
  const step = unit * [1, 2, 5, 10].find((factor) => factor * unit >= span / 5);
  const first = Math.floor(low / step);
  const length = Math.max(2, Math.ceil(high / step) - first + 1);
  return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(12)));
}

/** `history` holds [seconds, lower, upper], and a bound keeps its value until the next. */
export function chart(history) {
  const samples = history.filter((sample) => sample.every(Number.isFinite));
  const [end, lastLower, lastUpper] = samples.at(-1) ?? [0];
  if (end < SHORTEST) return null;
  // The first cut is often far too heavy, and would flatten all the rest.
  const late = samples.find(([seconds]) => seconds > 0);
  const levels = ticks(Math.min(...samples.map((sample) => sample[1])), Math.min(samples[0][2], late[2] + Math.abs(late[2]) / 4));
  const [low, high] = [levels[0], levels.at(-1)];
  const logarithmic = end > 10;
  const stretch = (seconds) => (logarithmic ? Math.log1p(10 * seconds) : seconds);
  const x = (seconds) => (LEFT + ((WIDTH - LEFT - RIGHT) * stretch(seconds)) / stretch(end)).toFixed(1);
  const y = (value) => (TOP + ((HEIGHT - TOP - BOTTOM) * Math.max(high - value, low - high)) / (high - low)).toFixed(1);
  const steps = (column) =>
    samples.flatMap((sample, index) => [samples[index - 1] ?? sample, sample].map((at) => `${x(sample[0])},${y(at[column])}`));
  const times = logarithmic ? TIMES : ticks(0, end);
  const line = (name, column, last) =>
    svg("g", { class: name }, svg("polyline", { points: steps(column).join(" ") }), svg("circle", { cx: x(end), cy: y(last), r: 4 }));
  return svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": "The lower and the upper bound over time" },
    levels.flatMap((level) => [
      svg("line", { class: "grid", x1: LEFT, x2: WIDTH - RIGHT, y1: y(level), y2: y(level) }),
      svg("text", { x: LEFT - 8, y: y(level), dy: 4, "text-anchor": "end" }, String(level)),
    ]),
    times
      .filter((seconds) => seconds <= end)
      .map((seconds) => svg("text", { x: x(seconds), y: HEIGHT - 6, "text-anchor": "middle" }, seconds ? duration(seconds) : "0")),
    svg("polygon", { class: "gap", points: [...steps(1), ...steps(2).reverse()].join(" ") }),
    line("upper", 2, lastUpper),
    line("lower", 1, lastLower),
  );
}
