// Elements and wording. Text enters the page only as text nodes, so a name is never markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat().filter(Boolean));
  return element;
}

export const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** A user's text, kept from reordering the text around it. */
export const quoted = (text) => html("bdi", {}, text);

export const button = (label, action, id, attributes = {}) =>
  html("button", { type: "button", "data-action": action, "data-id": id, ...attributes }, label);

/** Gives `parent` these children, and keeps the nodes that it can, with their focus and selection. */
export function update(parent, children) {
  const wanted = children.filter(Boolean);
  wanted.forEach((node, index) => {
    const old = parent.childNodes[index];
    if (!old) parent.append(node);
    else if (old.cloneNode().isEqualNode(node.cloneNode())) update(old, [...node.childNodes]);
    else old.replaceWith(node);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

const DIGITS = 6;

/** An exact fraction of any length as a decimal, rounded `up` or down so that it stays a bound. */
export function decimal(fraction, up) {
  const [numerator, denominator = 1n] = fraction.split("/").map(BigInt);
  if (numerator < 0n) return `-${decimal(fraction.slice(1), !up)}`;
  if (numerator === 0n) return "0";
  if (denominator === 1n && fraction.length <= 12) return fraction;
  let shift = DIGITS - (String(numerator).length - String(denominator).length);
  const scaled = () =>
    shift < 0 ? [numerator, denominator * 10n ** BigInt(-shift)] : [numerator * 10n ** BigInt(shift), denominator];
  let [top, bottom] = scaled();
  if (String(top / bottom).length > DIGITS) {
    shift -= 1;
    [top, bottom] = scaled();
  }
  const digits = String(top / bottom + (up && top % bottom ? 1n : 0n));
  const exponent = digits.length - 1 - shift;
  if (exponent > -5 && exponent < 9) return String(Number(`${digits}e${-shift}`));
  return `${Number(`${digits[0]}.${digits.slice(1)}`)}e${exponent}`;
}

/** The fraction itself if it is short, and otherwise its decimal. */
export const brief = (fraction, up) => (fraction.length <= 11 ? fraction : decimal(fraction, up));

export const probable = (job) => `≈ ${Number(job.probable_lower.toPrecision(4))}`;

export const count = (number) => number.toLocaleString("en");

export const plural = (number, one, many = `${one}s`) => `${count(number)} ${number === 1 ? one : many}`;

export function bytes(number) {
  const power = Math.min(4, Math.max(1, Math.floor(Math.log2(2 * number || 1) / 10)));
  const value = number / 1024 ** power;
  return `${Number(value.toFixed(value < 10 ? 1 : 0))} ${"KMGT"[power - 1]}iB`;
}

export function duration(seconds) {
  const units = [[86_400, "d"], [3600, "h"], [60, "min"], [1, "s"]];
  const [length, unit] = units.find(([length]) => seconds >= length) ?? [0.001, "ms"];
  return `${Number((seconds / length).toFixed(unit === "ms" ? 0 : 1))} ${unit}`;
}

export function question(job) {
  const names = { conductance: "conductance", sparsest: "sparsest cut", normalized: "normalized cut" };
  const objective = names[job.objective] ?? "edge expansion";
  const others = { verify: `verify ${objective.replace("edge ", "")}`, bisect: "bisection", maxcut: "maximum cut", bounds: "lower bounds" };
  return others[job.task] ?? objective;
}

export const isOver = (job) => job.state === "finished" || job.state === "failed";

export function state(job) {
  const badge = (tone, text) => html("span", { class: `state ${tone}` }, text);
  if (job.state === "failed") return badge("failed", "failed");
  if (job.status === "optimal") {
    return badge("settled", { verify: "decided", bounds: "done" }[job.task] ?? "optimal");
  }
  if (job.status === "within_gap") return badge("settled", "within the gap");
  if (isOver(job)) return badge("stopped", job.status === "limit" ? "at a limit" : job.status);
  if (job.phase === "disk") return badge("stopped", "waits for the disk");
  if (job.phase === "quota") return badge("stopped", "over disk quota");
  if (job.state === "running") return badge("running", job.task ? "running" : "reading");
  return badge("", job.queue_position ? `waiting, no. ${job.queue_position}` : "waiting");
}
