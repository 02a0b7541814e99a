// Signing in, following the daemon, and the user's actions.

import { json, request, save, token } from "./api.js";
import { details, missing } from "./job.js";
import { load, queue } from "./queue.js";
import { bytes, update } from "./text.js";

const REFRESH_MS = 700;

const element = (id) => document.getElementById(id);
const form = element("submit");
const shownJob = () => location.hash.slice(1).replace(/[^0-9a-z]/gi, "");

/** The page of finished jobs, the largest file, and the number of the latest refresh. */
let [before, maxUpload, latest] = ["", Infinity, 0];
let timer;

function tell(id, message) {
  element(id).hidden = !message;
  element(id).textContent = message && message[0].toUpperCase() + message.slice(1);
}

function showSignIn() {
  for (const id of ["load", "queue", "job", "user"]) element(id).replaceChildren();
  element("signed-in").hidden = element("sign-out").hidden = true;
  element("sign-in").hidden = false;
  element("token").focus();
}

function show(overview, id, job) {
  maxUpload = overview.max_upload;
  element("user").textContent = overview.user + (overview.admin ? " (admin)" : "");
  element("sign-out").hidden = !token.get();
  element("sign-in").hidden = true;
  element("signed-in").hidden = false;
  element("home").hidden = Boolean(id);
  element("job").hidden = !id;
  update(element("load"), load(overview.load));
  if (id) update(element("job"), job ? details(job) : missing());
  else update(element("queue"), queue(overview, before));
}

async function refresh() {
  clearTimeout(timer);
  const [turn, id] = [++latest, shownJob()];
  const absent = (error) => (error.status === 404 ? null : Promise.reject(error));
  try {
    const [overview, job] = await Promise.all([json(`jobs?before=${before}`), id && json(`jobs/${id}`).catch(absent)]);
    if (turn !== latest) return;
    show(overview, id, job);
    tell("outage", "");
  } catch (error) {
    if (turn !== latest) return;
    if (error.status === 401) {
      tell("outage", "");
      tell("error", token.get() ? error.message : "");
      token.clear();
      return showSignIn();
    }
    tell("outage", `${error.message}; trying again`);
  }
  if (!document.hidden) timer = setTimeout(refresh, REFRESH_MS);
}

async function act(action) {
  tell("error", "");
  try {
    await action();
  } catch (error) {
    tell("error", error.message);
    element("error").scrollIntoView({ block: "nearest" });
  }
  refresh();
}

const download = async (id, part, extension) => save(await (await request(`jobs/${id}/${part}`)).blob(), `${id}.${extension}`);

const ACTIONS = {
  page: (id) => (before = id),
  certificate: (id) => download(id, "certificate", "cert"),
  set: (id) => download(id, "set", "json"),
  async cancel(id) {
    if (confirm("Cancel this job? It keeps the bounds that it has reached.")) await request(`jobs/${id}/cancel`, { method: "POST" });
  },
  async delete(id) {
    if (!confirm("Delete this job, with its result and certificate?")) return;
    await request(`jobs/${id}`, { method: "DELETE" });
    location.hash = "";
  },
};

async function submit() {
  const [file] = element("file").files;
  const query = new URLSearchParams(new FormData(form));
  if (!file && !query.get("family").trim()) throw new Error("choose a file, or name a family");
  if (file?.size > maxUpload) throw new Error(`the file has ${bytes(file.size)}, and this daemon takes ${bytes(maxUpload)}`);
  query.set("name", file?.name ?? "");
  element("start").disabled = true;
  try {
    const { id } = await (await request(`jobs?${query}`, { method: "POST", body: file })).json();
    element("file").value = "";
    fitForm();
    location.hash = id;
  } finally {
    element("start").disabled = false;
  }
}

/** Shows the chosen file, and the fields that the chosen task has. */
function fitForm() {
  const [file] = element("file").files;
  if (file) form.elements.family.value = "";
  element("file-name").textContent = file ? `${file.name} (${bytes(file.size)})` : "Drop a graph file here, or choose one";
  for (const label of form.querySelectorAll("[data-tasks]")) {
    label.hidden = label.control.disabled = !label.dataset.tasks.split(" ").includes(form.elements.task.value);
  }
}

function handle(target, type, handler) {
  target.addEventListener(type, (event) => {
    event.preventDefault();
    handler(event);
  });
}

handle(element("sign-in"), "submit", () =>
  act(() => {
    token.set(element("token").value.trim());
    element("sign-in").reset();
  }),
);
handle(element("sign-out"), "click", () => act(token.clear));
handle(form, "submit", () => act(submit));
form.addEventListener("change", fitForm);
form.elements.family.addEventListener("input", () => {
  element("file").value = "";
  fitForm();
});
handle(document, "dragover", () => document.body.classList.add("dragging"));
handle(document, "dragleave", () => document.body.classList.remove("dragging"));
handle(document, "drop", ({ dataTransfer: { files } }) => {
  document.body.classList.remove("dragging");
  tell("error", files.length > 1 ? "drop one file at a time" : "");
  if (files.length !== 1) return;
  element("file").files = files;
  location.hash = "";
  fitForm();
  element("start").focus();
});
document.addEventListener("click", ({ target }) => {
  const { action, id } = target.closest("[data-action]")?.dataset ?? {};
  if (action) act(() => ACTIONS[action](id));
});
window.addEventListener("hashchange", () => act(() => window.scrollTo(0, 0)));
document.addEventListener("visibilitychange", refresh);

fitForm();
refresh();
