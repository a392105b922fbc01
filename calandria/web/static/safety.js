// The safety verdict: its colour, and each product outlet's requirements.

import { $, html } from "./dom.js";

/** The class that colours the worst of these verdicts. */
export function toneOf(...verdicts) {
  return verdicts.includes("fail") ? "bad" : verdicts.includes("incomplete") ? "doubtful" : "good";
}

function outletTable({ name, requirements }) {
  const row = ({ requirement, status, message }) =>
    html(
      "tr",
      {},
      html("td", {}, requirement),
      html("td", { class: status === "met" ? "pass" : "fail" }, status),
      html("td", { class: "prose" }, message),
    );
  return [html("h3", {}, `Requirements at ${name}`), html("table", {}, html("tbody", {}, ...requirements.map(row)))];
}

function list(title, texts) {
  return texts.length ? [html("h3", {}, title), html("ul", {}, ...texts.map((text) => html("li", {}, text)))] : [];
}

export function showRequirements({ assessment }) {
  const { outlets = [], untreated = [], not_covered: notCovered = [] } = assessment ?? {};
  $("#requirements").replaceChildren(
    ...outlets.flatMap(outletTable),
    ...list("Needs later treatment", untreated),
    ...list("What no simulation covers", notCovered),
  );
}
