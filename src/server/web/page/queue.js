// The load, and the lists of jobs.

import { brief, button, bytes, count, decimal, duration, html, isOver, plural, probable, question, quoted, state, svg } from "./text.js";

function gauge(title, figure, note, part) {
  const bar = svg(
    "svg",
    { class: part > 0.9 && title !== "Threads" ? "bar full" : "bar", "aria-hidden": "true" },
    svg("rect", { width: `${(100 * Math.min(1, part ?? 0)).toFixed(1)}%`, height: "100%" }),
  );
  return html(
    "div",
    { class: "card" },
    html("h2", {}, title),
    html("strong", { title: figure }, figure),
    part !== undefined && bar,
    html("small", {}, note),
  );
}

export function load({ threads, memory, disk, gpu, worker_threads: workers }) {
  const free = disk.free === null ? "your jobs" : `your jobs; ${bytes(disk.free)} free`;
  return [
    gauge("Threads", `${threads.busy} of ${threads.limit} busy`, `${count(threads.waiting)} waiting for a turn`, threads.busy / threads.limit),
    gauge("Memory", `${bytes(memory.used)} of ${bytes(memory.limit)}`, `${bytes(memory.reserved)} reserved for jobs`, memory.used / memory.limit),
    disk.free === null && disk.quota > 2 ** 60
      ? gauge("Disk", bytes(disk.own), free)
      : gauge("Disk", `${bytes(disk.own)} of ${bytes(disk.quota)}`, free, disk.own / disk.quota),
    gpu?.rounds
      ? gauge("GPU", plural(gpu.rounds, "round"), `${gpu.name}; ${count(gpu.fallbacks)} redone on the CPU`)
      : gauge("GPU", "Not in use", "all work is on the CPU"),
    workers === null
      ? gauge("Workers", "No cluster", "all work is on this machine")
      : gauge("Workers", plural(workers, "thread"), "on the cluster's workers"),
  ];
}

function bound(fraction, up, remark) {
  if (!fraction) return html("td", {});
  const [shown, rounded] = [brief(fraction, up), decimal(fraction, up)];
  return html("td", { class: up ? "upper" : "lower" }, shown, remark || (shown !== rounded && html("small", {}, rounded)));
}

function row(job, admin) {
  const name = quoted(job.name || job.id);
  // A graph that is being read is no job yet, and has no task.
  const size = job.task ? `${count(job.vertices)} vertices, ${plural(job.edges, "edge")}` : "not a job yet";
  return html(
    "tr",
    { "data-job": job.id },
    html("td", {}, job.task ? html("a", { href: `#${job.id}` }, name) : name, html("small", {}, size)),
    html("td", {}, job.task && question(job), admin && html("small", {}, quoted(job.owner))),
    html("td", {}, state(job)),
    bound(job.lower, false, job.probable_lower !== null && html("small", { class: "probable", title: "not proved" }, `probably ${probable(job)}`)),
    bound(job.upper, true),
    html("td", {}, job.task && duration(job.seconds), job.nodes && html("small", {}, plural(job.nodes, "node"))),
    html("td", {}, isOver(job) ? button("Delete", "delete", job.id) : button("Cancel", "cancel", job.id)),
  );
}

function list(title, jobs, admin, empty, footer) {
  const heads = ["Graph", "Task", "State", "Lower bound", "Upper bound", "Time", ""];
  const table = html(
    "table",
    {},
    html("thead", {}, html("tr", {}, heads.map((head) => html("th", {}, head)))),
    html("tbody", {}, jobs.map((job) => row(job, admin))),
  );
  return html(
    "section",
    { class: "card" },
    html("h2", {}, title),
    jobs.length ? html("div", { class: "scroll" }, table) : html("p", { class: "muted" }, empty),
    footer,
  );
}

/** `before` names the page of finished jobs, and is empty for the newest. */
export function queue({ admin, readings, active, more_active: more, over, older }, before) {
  const pages = [before && button("Newest", "page", ""), older && button("Older", "page", older)].filter(Boolean);
  const rest = more && html("p", { class: "muted" }, `These are the newest ${active.length}.`);
  return [
    list("Queue", [...readings, ...active], admin, "Nothing is running or waiting.", rest),
    list("Finished", over, admin, "None here.", pages.length && html("p", { class: "actions" }, pages)),
  ];
}
