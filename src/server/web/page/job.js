// One job: its bounds, their history, and its result.

import { chart } from "./chart.js";
import { brief, button, count, decimal, duration, html, isOver, plural, probable, question, quoted, state } from "./text.js";

const figure = (title, value, note, tone = "") =>
  html("div", {}, html("dt", {}, title), html("dd", { class: tone }, value, note && html("small", {}, note)));

/** The fraction is always there in full, beside or below its decimal. */
function exact(title, fraction, up, tone) {
  const [shown, rounded] = [brief(fraction, up), decimal(fraction, up)];
  const note = shown !== fraction ? `exactly ${fraction}` : rounded !== fraction && `≈ ${rounded}`;
  return figure(title, shown, note, tone);
}

function figures(job) {
  const { lower, upper, result } = job;
  const verdict = { holds: "Holds", fails: "Fails", unknown: "Unknown" }[result?.verdict];
  const bounds =
    lower && lower === upper
      ? [exact("Exact value", lower, false, "value")]
      : [lower && exact("Lower bound, proved", lower, false, "lower"), upper && exact("Upper bound", upper, true, "upper")];
  return html(
    "dl",
    { class: "figures" },
    verdict && figure("Verdict", verdict),
    bounds,
    job.probable_lower !== null &&
      figure("Probable lower bound, not proved", probable(job), `wrong with a chance of at most ${job.error_probability?.toExponential(1)}`, "probable"),
    (result?.bounds ?? []).map(([name, value]) => figure(name, value === null ? "not reached" : `≈ ${Number(value.toPrecision(6))}`)),
    figure("Running time", duration(job.seconds), !isOver(job) && job.phase && `phase: ${job.phase}`),
    job.task !== "bounds" && figure("Nodes", count(job.nodes), job.open_nodes && `${count(job.open_nodes)} open`),
    result?.automorphisms && exact("Automorphisms used", result.automorphisms, false, ""),
  );
}

function summary(job) {
  const detail = { verify: ` ≥ ${job.at_least}`, bisect: ` of size ${job.size}` }[job.task] ?? "";
  const terms = (job.max_size ? `, sizes up to ${job.max_size}` : "") + (job.gap ? `, gap ${job.gap}` : "");
  const submitted = new Date(1000 * job.submitted).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  const actions = [
    job.result?.has_certificate && button("Download certificate", "certificate", job.id, { class: "primary" }),
    isOver(job) ? button("Delete", "delete", job.id) : button("Cancel", "cancel", job.id),
  ];
  return html(
    "section",
    { class: "card" },
    html("div", { class: "title" }, html("h1", {}, quoted(job.name || job.id)), state(job), html("div", { class: "actions" }, actions)),
    html(
      "p",
      { class: "muted" },
      `${question(job)}${detail}${terms} · ${count(job.vertices)} vertices, ${plural(job.edges, "edge")} · `,
      quoted(job.owner),
      `, ${submitted} · job ${job.id}`,
    ),
    figures(job),
    job.result?.has_certificate &&
      html("p", { class: "muted" }, "To check the proof, run ", html("code", {}, "cheeger check GRAPH CERTIFICATE"), " with the reading options that the job had."),
  );
}

function history(job) {
  const drawn = job.task !== "bounds" && chart(job.history);
  const legend = html("span", { class: "legend" }, html("span", { class: "upper" }, "upper"), html("span", { class: "lower" }, "lower"));
  const title = html("div", { class: "title" }, html("h2", {}, "Bounds over time"), legend);
  return drawn && html("section", { class: "card" }, title, html("div", { class: "scroll" }, drawn));
}

function set({ id, result }) {
  if (!result?.set_size) return null;
  const rest = result.set_size - result.labels.length;
  const title = html("h2", {}, `The best cut's smaller side: ${plural(result.set_size, "vertex", "vertices")}`);
  return html(
    "section",
    { class: "card" },
    html("div", { class: "title" }, title, html("div", { class: "actions" }, button("Download as JSON", "set", id))),
    html("ul", { class: "labels" }, result.labels.map((label) => html("li", {}, quoted(label)))),
    rest && html("p", { class: "muted" }, `and ${count(rest)} more`),
  );
}

const back = () => html("p", {}, html("a", { href: "#" }, "← All jobs"));

export function details(job) {
  const { warnings = [], notes = [], disconnected } = job.result ?? {};
  const remarks = [...warnings, ...notes, disconnected && "The graph is disconnected; you may want its largest component."];
  return [
    back(),
    job.error && html("p", { class: "notice bad" }, job.error),
    summary(job),
    ...remarks.map((remark) => remark && html("p", { class: "notice" }, remark)),
    history(job),
    set(job),
  ];
}

export const missing = () => [
  back(),
  html("section", { class: "card" }, html("h1", {}, "Job not found"), html("p", { class: "muted" }, "You have no job with this id.")),
];
