// The form for a file, and what becomes of it.

import { answerCards } from "./answer.js";
import { api } from "./api.js";
import { button, card, html, problem, show } from "./dom.js";
import { EXAMPLES, runRecurringExample } from "./examples.js";

// Built once, so that the file and its answer are still there after a look at another view.
const page = document.querySelector("#solve-view").content.firstElementChild.cloneNode(true);
const form = page.querySelector("form");
const result = page.querySelector("#result");
const fileName = page.querySelector("#file-name");
const PROMPT = fileName.textContent;
let running = new AbortController();
let holdsExample = false;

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
    show(result, await task(own.signal, progress));
  } catch (error) {
    if (own !== running) return;
    show(result, own.signal.aborted ? card("Cancelled") : explain(error));
  }
  result.focus();
}

function solve() {
  const body = new FormData();
  for (const [name, value] of new FormData(form)) {
    if (value instanceof File ? value.name : value.trim()) body.append(name, value instanceof File ? value : value.trim());
  }
  return run("Solving…", async (signal) => {
    const answer = await api("POST", "solve/file?report=true", { body, signal });
    const allowPartial = () => {
      form.elements.allow_partial.checked = true;
      form.elements.allow_partial.closest("details").open = true;
      solve();
    };
    return answerCards(answer, { distribution: body.get("distribution"), allowPartial });
  });
}

function explain({ message, choices = [] }) {
  if (!choices.length) return problem("This could not be solved", message);
  const settle = ({ option, value, when }) =>
    html("p", {}, button(`${option}: ${value}`, () => {
      form.elements[option].value = value;
      form.elements[option].closest("details").open = true;
      solve();
    }), ` if ${when}`);
  return problem("How should this file be read?", `${message.slice(0, message.lastIndexOf(". Pass "))}.`, choices.map(settle));
}

function setFile(field, file) {
  const transfer = new DataTransfer();
  if (file) transfer.items.add(file);
  form.elements[field].files = transfer.files;
}

/** Answers about how to read the last file, and an example's other files, must not carry over to this one. */
function fileChosen() {
  fileName.textContent = form.elements.file.files[0]?.name ?? PROMPT;
  for (const field of page.querySelectorAll("#reading-options [name]")) field.value = "";
  if (holdsExample) for (const field of ["cols", "supply", "demand"]) setFile(field, null);
  holdsExample = false;
}

function loadExample(files) {
  form.reset();
  holdsExample = false;
  for (const [field, [name, text]] of Object.entries(files)) setFile(field, new File([text], name));
  fileChosen();
  holdsExample = true;
  solve();
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  solve();
});
form.elements.file.addEventListener("change", fileChosen);
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!page.isConnected || event.target.matches?.("details input")) return;
    event.preventDefault();
    page.classList.toggle("dragging", type === "dragover");
    if (type !== "drop" || !event.dataTransfer.files.length) return;
    setFile("file", event.dataTransfer.files[0]);
    fileChosen();
    solve();
  });
}
show(page.querySelector("#examples"),
  Object.entries(EXAMPLES).map(([name, files]) => button(name, () => loadExample(files()))),
  button("A month of learning", () => run("Solving a month of similar problems…", runRecurringExample)));
