// A setting that is picked from a list, such as a source's fluid.

import { html, nameWithin } from "./dom.js";

export class Choice {
  constructor(choice, actions) {
    Object.assign(this, choice);
    const { path, doc, options, value } = choice;
    const listed = options.includes(value) ? options : [value ?? "", ...options];
    this.list = html(
      "select",
      { "aria-label": path, onchange: () => (this.list.value === (this.value ?? "") ? actions.revert(path) : actions.set(path, this.list.value)) },
      ...listed.map((option) => html("option", { value: option }, option || "(not set)")),
    );
    this.node = html("div", { class: "control choice", "data-control": path }, html("span", { class: "name", title: doc }, nameWithin(path)), this.list);
  }

  show(_, change) {
    this.node.classList.toggle("changed", change !== undefined);
    this.list.value = change ?? this.value ?? "";
  }
}
