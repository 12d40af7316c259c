// Background jobs, with their progress.

import { answerCards } from "./answer.js";
import { api, isOpen, pause } from "./api.js";
import { badge, button, card, distributionLink, empty, html, moment, problem, redraw, show, table } from "./dom.js";

const REFRESH_MILLISECONDS = 1000;

export async function jobsView(view, signal) {
  const [notice, list] = [html("div"), html("div")];
  const cancel = (id) => api("DELETE", `jobs/${id}`).then(() => show(notice),
    (error) => show(notice, problem("The job could not be cancelled", error.message)));
  let drawn = "";
  show(view, notice, list);
  for (;;) {
    const { jobs } = await api("GET", "jobs?limit=100", { signal });
    if (drawn !== (drawn = JSON.stringify(jobs))) redraw(list, jobs.length ? jobsCard(jobs, cancel) : noJobs());
    do await pause(REFRESH_MILLISECONDS, signal); while (document.hidden);
  }
}

const noJobs = () => empty("No jobs yet",
  html("p", {}, "Training, and solves sent to POST /jobs, run in the background and appear here."));

function jobsCard(jobs, cancel) {
  const rows = jobs.map((job) => [
    job.automatic ? `${job.kind} (automatic)` : job.kind,
    badge(job.state),
    outcome(job, cancel),
    job.distribution ? distributionLink(job.distribution) : "–",
    moment(job.created_at),
  ]);
  return card(html("h1", {}, "Jobs"), table("Jobs", ["Job", "State", "Progress", "Distribution", "Created"], rows));
}

function outcome(job, cancel) {
  if (isOpen(job)) {
    return html("div", { class: "actions" }, html("progress", { value: job.progress || null, "aria-label": "Progress" }),
      button("Cancel", () => cancel(job.id), { "aria-label": `Cancel job ${job.id}` }));
  }
  if (job.state === "done") return job.kind === "solve" ? html("a", { href: `#/jobs/${job.id}` }, "See the answer") : "100%";
  return job.error?.detail ?? "–";
}

export async function jobView(view, signal, id) {
  const job = await api("GET", `jobs/${encodeURIComponent(id)}`, { signal });
  if (job.kind !== "solve" || !job.result) throw new Error(`This job has no plan to show: it is a ${job.kind} job, ${job.state}.`);
  show(view, answerCards(job.result, { distribution: job.distribution }));
}
