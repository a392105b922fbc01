// A run in time: its verdict, its plots, and a cursor that plays through it.

import { $, html, setText, svg } from "./dom.js";
import { NONE, converted, number, withUnit } from "./format.js";
import { showPlots } from "./plots.js";
import { toneOf } from "./safety.js";

const PLAY_MS = 20000;

export class Run {
  /** The server's answer, for as long as the plant is the one that was run. */
  answer = null;

  constructor(redraw) {
    this.redraw = redraw;
    $("#scrub").oninput = () => this.play(false);
    $("#play").onclick = () => this.play(!this.isPlaying);
  }

  get row() {
    return $("#scrub").valueAsNumber;
  }

  take(answer) {
    this.answer = answer;
    this.width = null;
    $("#played").hidden = !answer;
    this.play(false);
    if (!answer) return;
    Object.assign($("#scrub"), { max: answer.rows - 1, value: 0 });
    $("#run-verdict").textContent = answer.verdict;
    $("#run-verdict").className = `verdict ${toneOf(answer.safety)}`;
    $("#run-remarks").replaceChildren(...answer.remarks.map((text) => html("li", {}, text)));
  }

  play(isPlaying) {
    this.isPlaying = isPlaying;
    $("#play").textContent = isPlaying ? "Pause" : "Play";
    cancelAnimationFrame(this.frame);
    this.redraw();
    if (!isPlaying) return;
    const last = this.answer.rows - 1;
    const [first, began] = [this.row < last ? this.row : 0, performance.now()];
    const advance = () => {
      $("#scrub").value = first + (last * (performance.now() - began)) / PLAY_MS;
      this.redraw();
      if (this.row < last) this.frame = requestAnimationFrame(advance);
      else this.play(false);
    };
    advance();
  }

  /** The plant at the cursor, as the diagram reads a solution. */
  get moment() {
    const { numbers, formats, labels } = this.answer;
    const show = (label) => (label ? withUnit(numbers[label.at + this.row], formats[label.format], label.digits) : NONE);
    return { layout: { labels }, failures: [], show };
  }

  show() {
    const { numbers, formats, time, plots } = this.answer;
    if (this.width !== $("#run-plots").clientWidth) this.draw();
    const now = numbers[time.at + this.row];
    setText($("#clock"), withUnit(now, formats[time.format]));
    this.cursors.forEach(({ line, x, values }, i) => {
      line.setAttribute("transform", `translate(${x(now)})`);
      values.forEach((node, n) => setText(node, number(numbers[plots[i].lines[n].at + this.row], formats[plots[i].format])));
    });
  }

  draw() {
    const { numbers, formats, time, plots, rows, diverted } = this.answer;
    const places = (at) => Array.from({ length: rows }, (_, row) => at + row);
    const along = { name: diverted.length ? "time (grey: diverted)" : "time", at: places(time.at), format: time.format };
    const family = plots.map((plot) => ({ ...plot, along, isNamed: true, lines: plot.lines.map(({ name, at }) => ({ name, at: places(at) })) }));
    const panel = $("#run-plots");
    this.width = panel.clientWidth;
    const frames = showPlots(panel, "family", { layout: { formats, family }, at: (place) => numbers[place] }, null);
    this.cursors = frames.map((frame, i) => {
      const { picture, top = 0, bottom = 0 } = frame;
      const x = (seconds) => frame.x?.(converted(seconds, formats[time.format])) || 0;
      picture.prepend(...diverted.map(([from, to]) => svg("path", { class: "diverted", d: `M${x(from)} ${top}V${bottom}H${x(to)}V${top}Z` })));
      const line = picture.appendChild(svg("path", { class: "cursor", d: `M0 ${top}V${bottom}` }));
      const values = [...panel.children[i].querySelectorAll("figcaption span")].map((entry) => entry.appendChild(html("output")));
      return { line, x, values };
    });
  }
}
