// The diagram, the key figures, the table of results and the checks.

import { $, html, matches, setText } from "./dom.js";
import { NONE, converted, difference, number } from "./format.js";
import { showRequirements } from "./safety.js";

const FADE_PX = 70;

function fadeEdges() {
  const { scrollLeft, scrollWidth, clientWidth, style } = $("#diagram");
  style.setProperty("--before", `${Math.min(scrollLeft, FADE_PX)}px`);
  style.setProperty("--after", `${Math.min(scrollWidth - clientWidth - scrollLeft, FADE_PX)}px`);
}

// One for the drawing's frame and the drawing, as either may change its width alone.
const sizes = new ResizeObserver(fadeEdges);

export class Diagram {
  constructor(layout) {
    // The server escapes whatever it puts into the drawing.
    $("#diagram").innerHTML = layout.diagram;
    const drawing = $("#diagram svg");
    for (const side of ["width", "height"]) drawing.style.setProperty(`--${side}`, `${drawing.getAttribute(side)}px`);
    const fonts = [...drawing.querySelectorAll("text")].map((node) => parseFloat(getComputedStyle(node).fontSize));
    drawing.style.setProperty("--least-font", Math.min(11, ...fonts));
    $("#diagram").onscroll = fadeEdges;
    sizes.disconnect();
    for (const node of [$("#diagram"), drawing]) sizes.observe(node);
    this.labels = [...drawing.querySelectorAll("text[data-path]")]
      .filter((node) => Object.hasOwn(layout.labels, node.dataset.path))
      .map((node) => ({ node, room: node.getAttribute("textLength"), letters: node.textContent.length }));
    this.units = [...drawing.querySelectorAll("g[data-unit]")];
  }

  show(solution) {
    for (const { node, room, letters } of this.labels) {
      const text = solution.show(solution.layout.labels[node.dataset.path]);
      setText(node, text);
      if (room && text.length >= letters) node.setAttribute("textLength", room);
      else node.removeAttribute("textLength");
    }
    for (const node of this.units) {
      const failed = solution.failures.filter(({ name }) => name.split(".")[0] === node.dataset.unit);
      node.classList.toggle("failed", failed.length > 0);
      const tip = failed.map(({ name, message }) => `${name}: ${message}`).join("\n");
      setText(node.querySelector("title"), tip || node.dataset.unit);
    }
  }
}

export function showFigures(solution, start) {
  if (!solution.isSolved) {
    for (const node of $("#figures").querySelectorAll("dd")) node.replaceChildren(NONE);
    return;
  }
  const { figures } = solution.answer;
  const card = ({ name, text, number, unit, given }) => {
    const earlier = start?.answer.figures.find((other) => other.name === name && other.unit === unit);
    const change = earlier && earlier.text !== text ? difference(number, earlier.number, solution.layout.thousands) : "";
    return html(
      "div",
      { "data-figure": name },
      html("dt", { title: name }, name),
      html("dd", {}, html("span", { class: given && "given" }, text), " ", html("small", {}, unit), html("i", { title: change && `${earlier.text} ${unit} at the start` }, change)),
    );
  };
  $("#figures").style.setProperty("--across", figures.length > 6 ? Math.ceil(figures.length / 2) : 6);
  $("#figures").replaceChildren(...figures.map(card));
}

export class Results {
  constructor(layout, swap) {
    const fixedRole = new Set(layout.controls.filter((each) => each.formula || each.rebuilds).map((each) => each.path));
    this.rows = layout.quantities.map((quantity) => {
      const { path, given, doc } = quantity;
      const format = layout.formats[quantity.format];
      const now = html("td", { class: given ? "number now given" : "number now" });
      const [start, change] = [0, 1].map(() => html("td", { class: "number compared" }));
      const label = `${given ? "Solve for" : "Give"} ${path}`;
      const button = html("button", { class: "swap", onclick: () => swap(path), "aria-label": label }, given ? "solve for" : "give");
      const node = html(
        "tr",
        { "data-result": path },
        html("td", {}, path),
        now,
        html("td", { class: "unit" }, format.unit),
        start,
        change,
        html("td", {}, !fixedRole.has(path) && button),
        html("td", { class: "doc" }, doc),
      );
      return { ...quantity, format, node, now, start, change };
    });
    this.filter();
  }

  filter() {
    const search = $("#find-result").value.trim();
    const all = $("#all-results").checked;
    this.shown = this.rows.filter((row) => (search ? matches(`${row.path} ${row.doc}`, search) : all || row.main));
    $("#results tbody").replaceChildren(...this.shown.map((row) => row.node));
  }

  show(solution, start) {
    $("#results").classList.toggle("comparing", Boolean(start));
    for (const row of this.shown) {
      const [now, before] = [solution.at(row.at), start?.value(row.path) ?? NaN];
      const texts = [now, before].map((value) => number(value, row.format));
      setText(row.now, texts[0]);
      setText(row.start, texts[1]);
      const change = difference(converted(now, row.format), converted(before, row.format), row.format.thousands);
      setText(row.change, texts[0] === texts[1] ? "" : change);
    }
  }
}

export function showChecks(solution, start) {
  const row = ({ name, passed, message }) => {
    const earlier = start?.checks.find((check) => check.name === name);
    const note = earlier && earlier.passed !== passed && ` It ${passed ? "failed" : "passed"} at the start.`;
    return html(
      "tr",
      { "data-check": name },
      html("td", { class: passed ? "pass" : "fail" }, passed ? "pass" : "FAIL"),
      html("td", {}, name),
      html("td", { class: "prose" }, html("span", {}, message), note && html("span", { class: "aside" }, note)),
    );
  };
  const rows = [...solution.failures, ...solution.checks.filter((check) => check.passed)].map(row);
  const none = solution.isSolved ? "This plant has no checks." : "Nothing can be checked without a solution.";
  $("#check-list tbody").replaceChildren(...(rows.length ? rows : [html("tr", {}, html("td", { class: "prose" }, none))]));
  showRequirements(solution.answer);
  const { unjudged = [], warnings = [] } = solution.answer;
  const remarks = [...unjudged.map((text) => `Not judged. ${text}`), ...warnings];
  $("#warnings").replaceChildren(...remarks.map((text) => html("li", {}, text)));
}

export function verdict(solution) {
  const { checks, failures, answer } = solution;
  const count = answer.warnings.length;
  const open = answer.unjudged.length;
  const unjudged = open ? ` ${open} thing${open > 1 ? "s" : ""} could not be judged.` : "";
  const warned = unjudged + (count ? ` ${count} warning${count > 1 ? "s" : ""}: see Checks.` : "");
  if (failures.length) {
    const names = failures.map(({ name }) => name).join(", ");
    const lines = `\n${names}${failures.length > 1 ? ". The reasons are under Checks." : `: ${failures[0].message}`}`;
    return `Solved, but ${failures.length} of ${checks.length} checks fail${failures.length > 1 ? "" : "s"}.${warned} Safety: FAIL.${lines}`;
  }
  return `Solved.${["", " Its one check passes."][checks.length] ?? ` All ${checks.length} checks pass.`}${warned}\n${answer.assessment.headline}`;
}
