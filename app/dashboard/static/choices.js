// The options that a question or a warning names, as buttons.

import { button, html, problem } from "./dom.js";

const causeIn = (message) => `${message.slice(0, message.lastIndexOf(". Pass "))}.`;
const offer = (choices, settle) => choices.map(({ option, value, when }) =>
  html("p", {}, button(`${option}: ${value}`, () => settle(option, value)), ` if ${when}`));

/** A failed solve. `settle(option, value)` solves again with that option. */
export function faultCard({ message, choices = [] }, settle) {
  if (!choices.length) return problem("This could not be solved", message);
  return problem("How should this file be read?", causeIn(message), offer(choices, settle));
}

export function warningLines({ warnings, reading }, settle) {
  return warnings.map((warning) => {
    const named = ({ option, value, when }) => warning.includes(`${option}=${value} if ${when}`);
    const choices = (settle && reading?.choices.filter(named)) || [];
    return [html("p", { class: "warning" }, `Warning: ${choices.length ? causeIn(warning) : warning}`), offer(choices, settle)];
  });
}
