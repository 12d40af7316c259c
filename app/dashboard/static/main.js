// The address after # picks a view. A view fills the element that it is given, until its signal aborts.

import { instanceView } from "./answer.js";
import { askForKey } from "./api.js";
import { distributionView } from "./distribution.js";
import { distributionsView } from "./distributions.js";
import { button, html, muted, problem, show } from "./dom.js";
import { jobsView, jobView } from "./jobs.js";
import { solveView } from "./solve.js";

const main = document.querySelector("main");
let current = new AbortController();

function viewAt(section, name, instance) {
  if (section === "distributions" && instance) return instanceView;
  if (section === "distributions") return name ? distributionView : distributionsView;
  if (section === "jobs") return name ? jobView : jobsView;
  return solveView;
}

async function route() {
  current.abort();
  const { signal } = (current = new AbortController());
  const [, section = "", name = "", instance = ""] = location.hash.split("/");
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.getAttribute("href") === `#/${section}` ? "page" : null;
    if (link.ariaCurrent) document.title = `${link.textContent} · warmmatch`;
  }
  const view = html("div", {}, muted("Loading…"));
  show(main, view);
  try {
    await viewAt(section, name, instance)(view, signal, decodeURIComponent(name), instance);
  } catch (error) {
    if (!signal.aborted) show(view, problem("This view could not be loaded", error.message, button("Try again", route)));
  }
}

addEventListener("hashchange", () => {
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
  route();
});
document.querySelector("#set-key").addEventListener("click", async () => {
  if (await askForKey("Needed only if the service was started with API keys.")) route();
});
route();
