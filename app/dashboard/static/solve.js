// The form for files, and what becomes of them.

import { answerCards } from "./answer.js";
import { api, watched } from "./api.js";
import { batchCard, sortFiles } from "./batch.js";
import { faultCard } from "./choices.js";
import { button, card, html, redraw, show } from "./dom.js";
import { EXAMPLES, runRecurringExample } from "./examples.js";

// Built once, so that the file and its answer are still there after a look at another view.
const page = document.querySelector("#solve-view").content.firstElementChild.cloneNode(true);
const form = page.querySelector("form");
const result = page.querySelector("#result");
const fileName = page.querySelector("#file-name");
const PROMPT = fileName.textContent;
let running = new AbortController();
// The fields for files that were filled with the last choice, and go with it.
let companions = [];

export function solveView(view, signal) {
  show(view, page);
  const suggest = ({ distributions }) =>
    show(page.querySelector("#known"), distributions.map(({ name }) => html("option", { value: name })));
  // Only suggestions: a fault in the service is reported when the user solves.
  api("GET", "distributions", { signal }).then(suggest, () => {});
}

/** Run `task(signal, progress)` in place of the last result, with a way to cancel it. */
async function run(title, task) {
  running.abort();
  const own = (running = new AbortController());
  const progress = html("progress", { "aria-label": title });
  show(result, card(title, html("div", { class: "actions" }, progress, button("Cancel", () => own.abort()))));
  result.focus();
  try {
    const cards = await task(own.signal, progress);
    if (own === running) show(result, cards);
  } catch (error) {
    if (own !== running) return;
    show(result, own.signal.aborted ? card("Cancelled") : faultCard(error, settle));
  }
  result.focus();
}

/** Some fields have two controls, for a value and for a file. The file, which comes later in the list, wins. */
function filledFields() {
  const entries = [...new FormData(form)];
  const files = entries.filter(([, value]) => value instanceof File && value.name);
  const values = entries.filter(([, value]) => !(value instanceof File) && value.trim());
  return Object.fromEntries([...values.map(([name, value]) => [name.replace(/-value$/, ""), value.trim()]), ...files]);
}

function send(fields, signal, onProgress = () => {}) {
  const body = new FormData();
  for (const [name, value] of Object.entries(fields)) body.append(name, value);
  return watched("solve/file?report=true", { body, signal }, onProgress);
}

function solve() {
  const [fields, files] = [filledFields(), [...form.elements.file.files]];
  if (files.length > 1) return run(`Solving ${files.length} files…`, (signal, progress) => solveEach(files, fields, signal, progress));
  return run("Solving…", async (signal, progress) =>
    answerCards(await send(fields, signal, (done) => (progress.value = done)), { distribution: fields.distribution, settle }));
}

/** One after another, so that a distribution gets them in order. After Cancel, those that were solved are shown. */
async function solveEach(files, fields, signal, progress) {
  const [outcomes, list, opened] = [[], html("div"), html("div", { tabindex: -1 })];
  const attempt = (sent, stop) => send(sent, stop).then((answer) => ({ answer }), (error) => ({ error }))
    .then((outcome) => ({ ...outcome, sent, file: sent.file }));
  const asPoints = () => choose({ file: [files[0]], cols: [files[1]] }, true);
  const draw = () => redraw(list, batchCard(outcomes, files.length, open, asPoints));

  function open(outcome) {
    async function settleAlone(option, value) {
      show(opened, card("Solving…"));
      const again = await attempt({ ...outcome.sent, [option]: value });
      outcomes[outcomes.indexOf(outcome)] = again;
      draw();
      open(again);
    }
    show(opened, outcome.error ? faultCard(outcome.error, settleAlone)
      : answerCards(outcome.answer, { distribution: fields.distribution, settle: settleAlone }));
    opened.focus();
  }

  for (const file of files) {
    const outcome = await attempt({ ...fields, file }, signal);
    if (signal.aborted) break;
    progress.value = outcomes.push(outcome) / files.length;
  }
  draw();
  return [list, opened];
}

/** Set an option in the form, where it can be seen and undone, and solve again. */
function settle(option, value) {
  const field = form.elements[`${option}-value`] ?? form.elements[option];
  if (field.type === "checkbox") field.checked = value === field.value;
  else field.value = value;
  field.closest("details")?.setAttribute("open", "");
  solve();
}

function setFiles(field, files) {
  const transfer = new DataTransfer();
  for (const file of files) transfer.items.add(file);
  form.elements[field].files = transfer.files;
}

/** `fields` has a list of files for each. Answers about how to read the last file must not carry over to these. */
function choose(fields, atOnce) {
  for (const field of companions) setFiles(field, []);
  for (const [field, files] of Object.entries(fields)) setFiles(field, files);
  companions = Object.keys(fields).filter((field) => field !== "file");
  if (companions.length) form.elements.cols.closest("details").open = true;
  fileName.textContent = fields.file.length > 1 ? `${fields.file.length} files` : fields.file[0]?.name ?? PROMPT;
  for (const field of page.querySelectorAll(".reading-options [name]")) field.value = "";
  if (atOnce) solve();
}

function loadExample(files) {
  form.reset();
  choose(Object.fromEntries(Object.entries(files).map(([field, [name, text]]) => [field, [new File([text], name)]])), true);
}

// Sorting reads the files' first lines, and a quick press of Solve must wait for it.
let sorting = Promise.resolve();
const take = (files, atOnce) => (sorting = sortFiles([...files]).then((fields) => choose(fields, atOnce)));

form.addEventListener("submit", (event) => {
  event.preventDefault();
  sorting.then(solve);
});
form.elements.file.addEventListener("change", ({ target }) => take(target.files, false));
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!page.isConnected || event.target.matches?.("details input")) return;
    event.preventDefault();
    page.classList.toggle("dragging", type === "dragover");
    if (type === "drop" && event.dataTransfer.files.length) take(event.dataTransfer.files, true);
  });
}
show(page.querySelector("#examples"),
  Object.entries(EXAMPLES).map(([name, files]) => button(name, () => loadExample(files()))),
  button("A month of learning", () => run("Solving a month of similar problems…", runRecurringExample)));
