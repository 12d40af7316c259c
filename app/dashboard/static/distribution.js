// One distribution: its work over time, its models and its history.

import { api, pause, train } from "./api.js";
import { MEASURES, workChart } from "./chart.js";
import { badge, button, card, distributionHash, duration, figures, gain, heading, html, moment, muted, number, problem, redraw, share, show, table } from "./dom.js";

const PREDICTORS = ["auto", "median", "recent", "portfolio", "regression"];
const PAGE = 200;
const REFRESH_MILLISECONDS = 4000;

export async function distributionView(view, signal, name) {
  const path = `distributions/${encodeURIComponent(name)}`;
  const get = (suffix) => api("GET", path + suffix, { signal });
  const [totals, notice, chart, learning, history] = Array.from({ length: 5 }, () => html("div"));
  const predictor = html("select", { "aria-label": "Predictor" }, PREDICTORS.map((each) => html("option", {}, each)));
  let [measure, pages, drawn, instances] = ["Time", 1, "", []];

  async function refresh() {
    const [distribution, { models }, first] = await Promise.all([get(""), get("/models"), get(`/instances?limit=${PAGE}`)]);
    const state = JSON.stringify([distribution, models, first, pages]);
    if (state === drawn) return;
    const loaded = [first];
    while (loaded.length < pages && loaded.at(-1).next_before != null) {
      loaded.push(await get(`/instances?limit=${PAGE}&before=${loaded.at(-1).next_before}`));
    }
    [drawn, instances] = [state, loaded.flatMap((page) => page.instances)];
    const activate = (version) => act(() => api("POST", `${path}/models/${version}/activate`));
    const older = loaded.at(-1).next_before != null && (() => act(() => (pages += 1)));
    redraw(totals, summary(distribution, instances[0]));
    redraw(learning, html("div", { class: "halves" }, evaluationCard(distribution.active_model), modelsCard(models, activate)));
    redraw(history, historyCard(name, instances, older));
    drawChart();
  }

  function drawChart() {
    const available = Object.keys(MEASURES).filter((each) => instances.some((instance) => MEASURES[each].of(instance) != null));
    if (!available.includes(measure)) measure = "Time";
    const choose = (each) => button(each, () => {
      measure = each;
      drawChart();
    }, { id: `measure-${each.replace(" ", "-")}`, "aria-pressed": each === measure });
    redraw(chart, card(heading(html("h2", {}, "Work per solve"), available.map(choose)),
      instances.length ? workChart(instances.toReversed(), measure, document.querySelector("main").clientWidth - 70)
        : muted("Nothing is stored yet.")));
  }

  /** Do something, and show what changed or what went wrong. */
  async function act(action) {
    try {
      show(notice);
      await action();
      await refresh();
    } catch (error) {
      if (!signal.aborted) show(notice, problem("That did not work", error.message));
    }
  }

  async function trainNow() {
    if (notice.querySelector("progress")) return;
    const progress = html("progress", { "aria-label": "Training" });
    await act(async () => {
      const ended = await train({ distribution: name, predictor: predictor.value }, signal, (job) => {
        const cancel = () => api("DELETE", `jobs/${job.id}`).catch((error) => show(notice, problem("That did not work", error.message)));
        if (!progress.isConnected) show(notice, card("Training…", html("div", { class: "actions" }, progress, button("Cancel", cancel))));
        if (job.progress) progress.value = job.progress;
      });
      const outcome = ended.result ? `Trained version ${ended.result.version}.` : "Training was cancelled.";
      show(notice, html("p", { class: "card", role: "status" }, outcome));
    });
  }

  const remove = () => confirm(`Delete "${name}", with its instances and models?`) && act(async () => {
    await api("DELETE", path);
    location.hash = "#/distributions";
  });

  await refresh();
  show(view, card(heading(html("h1", {}, name), predictor, button("Train", trainNow, { class: "primary" }), button("Delete", remove)), totals),
    notice, chart, learning, history);
  addEventListener("resize", drawChart, { signal });
  for (;;) {
    await pause(REFRESH_MILLISECONDS, signal);
    if (!document.hidden) await refresh();
  }
}

function summary({ instances, active_model: model, live_gain: ratio, retention, auto_train: automatic, rolled_back: rolledBack }, latest) {
  const basis = ratio == null ? "The gain is measured once there are cold solves and warm ones of like size."
    : "The gain is the median time of the latest cold solves over that of the latest warm ones, up to 50 of each, of like size and method.";
  return [figures({
    "Measured gain": gain(ratio),
    "Plan changed, latest": share(latest?.plan_change),
    "Active model": model ? `${model.predictor}, version ${model.version}` : "none yet",
    Instances: `${number(instances)} of ${number(retention.max_instances)} kept`,
    "Automatic training": !automatic ? "off" : rolledBack ? "paused by a rollback" : "on",
  }), muted(basis)];
}

function evaluationCard(model) {
  if (!model) return card("Evaluation", muted("Train, and each predictor is raced against a cold start on this history."));
  const { summary: outcome, scores } = model.evaluation;
  const rows = scores.map((score) => [
    score.predictor === model.predictor ? html("strong", {}, score.predictor) : score.predictor,
    gain(score.gain), duration(score.seconds), number(score.dual_error, 2),
  ]);
  return card("Evaluation", html("p", {}, outcome),
    rows.length > 0 && table("Evaluation", ["Start", "#Trial gain", "#Time", "#Dual error"], rows),
    rows.length > 0 && muted("These are trials during training, not the solves in the chart."));
}

function modelsCard(models, activate) {
  const active = models.find((model) => model.active)?.version ?? 0;
  const rows = models.map(({ version, predictor, instances, evaluation }) => {
    const verb = version < active ? "Roll back" : "Activate";
    const action = button(verb, () => activate(version), { "aria-label": `${verb}: version ${version}` });
    return [version, version === active ? badge("active") : action, predictor, number(instances), gain(evaluation.gain)];
  });
  return card("Models", rows.length
    ? table("Models", ["Version", "State", "Predictor", "#Instances", "#Trial gain"], rows) : muted("There is no model yet."));
}

function historyCard(name, instances, older) {
  const rows = instances.map((each) => [
    html("a", { href: `${distributionHash(name)}/${each.id}`, "aria-label": `Plan of instance ${each.id}` }, each.id),
    badge(each.start), duration(each.seconds), number(each.pivots), number(each.searches), share(each.plan_change),
    each.cost == null ? badge(each.status) : number(each.cost, 7),
    `${number(each.rows)} × ${number(each.cols)}`, each.method, moment(each.created_at),
  ]);
  const open = ({ target }) => getSelection().isCollapsed && !target.closest("a") && target.closest("tr")?.querySelector("a")?.click();
  return card("History",
    html("div", { class: "linked", onclick: open }, table("History", ["Instance", "Start", "#Time", "#Pivots", "#Searches", "#Plan changed", "#Cost", "#Size", "#Method", "#Stored"], rows)),
    older && button("Show older", older, { id: "older" }));
}
