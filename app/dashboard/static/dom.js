// Building elements. Text only ever enters the page as text nodes, so an id cannot become markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value != null) element.setAttribute(name, value);
  }
  return show(element, children);
}

/** Replace an element's children. Lists are flattened, and null and false are left out. */
export function show(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return element;
}

export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const button = (label, onclick, attributes = {}) =>
  html("button", { type: "button", onclick, ...attributes }, label);
export const badge = (word) => html("span", { class: `badge ${word}` }, word.replace("_", " "));
export const muted = (...children) => html("p", { class: "muted" }, children);
export const heading = (title, ...actions) =>
  html("div", { class: "heading" }, title, html("div", { class: "actions" }, actions));
export const card = (title, ...children) =>
  html("section", { class: "card" }, typeof title === "string" ? html("h2", {}, title) : title, children);
export const empty = (title, ...children) =>
  html("section", { class: "card empty" }, html("h1", {}, title), children);
export const problem = (title, message, ...children) =>
  html("section", { class: "card problem", role: "alert" }, html("h2", {}, title), html("p", {}, message), children);
export const distributionHash = (name) => `#/distributions/${encodeURIComponent(name)}`;
export const distributionLink = (name) => html("a", { href: distributionHash(name) }, name);

export function figures(values) {
  const items = Object.entries(values).map(([name, value]) =>
    html("div", {}, html("dt", {}, name), html("dd", {}, value)));
  return html("dl", { class: "figures" }, items);
}

/** A table that scrolls by keyboard. A string that starts with # heads figures, which align right; a Text never does. */
export function table(label, headings, rows) {
  const kind = (column) => (headings[column].startsWith?.("#") ? "figure" : null);
  const head = headings.map((text, column) => html("th", { scope: "col", class: kind(column) }, kind(column) ? text.slice(1) : text));
  const body = rows.map((row) => html("tr", {}, row.map((cell, column) => html("td", { class: kind(column) }, cell))));
  return html("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": label },
    html("table", {}, html("thead", {}, html("tr", {}, head)), html("tbody", {}, body)));
}

/** Redraw part of a view, keeping the focus on the control with the same id or label. */
export function redraw(element, ...children) {
  const name = (control) => control.id || control.ariaLabel;
  const focused = element.contains(document.activeElement) && name(document.activeElement);
  show(element, children);
  if (!focused) return;
  const twin = [...element.querySelectorAll("[id], [aria-label]")].find((control) => name(control) === focused);
  (twin ?? document.querySelector("main")).focus({ preventScroll: true });
}

export function download(name, text, type) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function number(value, digits = 10) {
  if (value == null) return "–";
  if (value && (Math.abs(value) < 1e-4 || Math.abs(value) >= 1e16)) return value.toExponential(Math.min(digits, 4) - 1);
  return value.toLocaleString("en", { maximumSignificantDigits: Number.isInteger(value) ? 16 : digits });
}

export const duration = (seconds) => (seconds < 1 ? `${number(+(seconds * 1000).toPrecision(seconds < 0.001 ? 2 : 3))} ms` : `${number(seconds, 3)} s`);
export const gain = (ratio) => (ratio == null ? "–" : `${ratio.toFixed(1)}×`);
export const share = (part) => (part == null ? "–" : `${number(+(100 * part).toPrecision(3))}%`);
export const moment = (iso) =>
  html("time", { datetime: iso }, new Date(iso).toLocaleString([], { dateStyle: "medium", timeStyle: "short" }));
