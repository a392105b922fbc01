// Solved quantities that a search of the given values finds, each with an offer to give it.

import { $, html, matches, setText } from "./dom.js";

const MOST_SHOWN = 8;

export class SolvedMatches {
  rows = [];

  constructor(swap) {
    this.swap = swap;
  }

  find(layout) {
    const search = $("#find-given").value.trim();
    const stated = new Set(layout.controls.map(({ path }) => path));
    const rank = ({ path, main }) => (path === search ? -2 : matches(path, search) ? -main : 1);
    const found = layout.quantities
      .filter(({ path, doc, given }) => search && !given && !stated.has(path) && matches(`${path} ${doc}`, search))
      .sort((a, b) => rank(a) - rank(b) || a.path.length - b.path.length);
    this.rows = found.slice(0, MOST_SHOWN).map((quantity) => ({ quantity, value: html("b") }));
    const row = ({ quantity: { path, doc }, value }) =>
      html(
        "div",
        { "data-solved": path },
        html("span", { title: doc }, path),
        value,
        html("button", { "aria-label": `Give ${path}`, onclick: () => this.swap(path) }, "give"),
      );
    const more = found.length - this.rows.length;
    const isNothing = search && !found.length && !$("#controls section:not([hidden])");
    const note = isNothing ? "Nothing has that name." : more > 0 && `${more} more. Type more of the name.`;
    $("#solved").replaceChildren(
      ...[found.length && html("h2", {}, "Solved, not given"), ...this.rows.map(row), note && html("p", { class: "aside" }, note)].filter(Boolean),
    );
  }

  show(solution) {
    for (const { quantity, value } of this.rows) setText(value, solution.show(quantity));
  }
}
