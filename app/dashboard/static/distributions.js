// The list of distributions.

import { api } from "./api.js";
import { card, distributionLink, empty, gain, html, muted, number, show, table } from "./dom.js";

export async function distributionsView(view, signal) {
  const { distributions } = await api("GET", "distributions", { signal });
  if (!distributions.length) {
    show(view, empty("No distributions yet",
      html("p", {}, "A distribution is a stream of similar problems, such as each night's roster. Name one when you ",
        html("a", { href: "#/" }, "solve"), ", and later solves start from what the earlier ones taught.")));
    return;
  }
  const rows = distributions.map(({ name, instances, active_model: model, live_gain: ratio }) =>
    [distributionLink(name), model ? `${model.predictor}, version ${model.version}` : "none yet", number(instances), gain(ratio)]);
  show(view, card(html("h1", {}, "Distributions"),
    table("Distributions", ["Name", "Model", "#Instances", "#Measured gain"], rows),
    muted("The gain is how many times faster its warm solves were than its cold ones. It needs some of each.")));
}
