// The questions that take longer than a solve. The plant stays as it is meanwhile.

import { ask } from "./api.js";
import { $, download, html } from "./dom.js";

export class Studies {
  /** What the page is waiting for: its `words`, and a `ticket` if it can be cancelled. */
  task = null;

  /** `page` has `redraw()` and `open(panel)`. */
  constructor(session, changes, notice, run, page) {
    Object.assign(this, { session, changes, notice, run, page });
    $("#optimize").onclick = () => this.optimize();
    $("#build").onclick = () => this.build();
    $("#start-run").onclick = () => this.simulate();
    $("#duration").onkeydown = ({ key }) => key === "Enter" && $("#start-run").click();
    $("#download-case").onclick = () => this.save("case", "Writing the case…", "The case was not written.");
    $("#download-report").onclick = () => this.save("report", "Writing the report…", "The report was not written.");
    $("#cancel").onclick = window.onpagehide = () => this.cancel();
  }

  async waitFor(question, words, failure, more = {}) {
    const { session, notice, page } = this;
    this.task = { words, ticket: more.ticket };
    notice.say("");
    page.redraw();
    const isUnchanged = session.unchanged();
    const answer = await session.ask(question, session.changes, more);
    this.task = null;
    page.redraw();
    if (answer.status === "offline") session.wasOffline = true;
    if (answer.status !== "solved") notice.say(`${failure} ${answer.message}`);
    return answer.status === "solved" && isUnchanged() ? answer : null;
  }

  cancel() {
    if (!this.task?.ticket) return;
    ask("cancel", { changes: {}, ticket: this.task.ticket }, { keepalive: true });
    this.task = { words: "Stopping…" };
    this.page.redraw();
  }

  async optimize() {
    const answer = await this.waitFor("optimize", "Optimizing…", "Nothing was optimized.", { ticket: crypto.randomUUID() });
    if (!answer) return;
    // The server escapes whatever it puts into these tables.
    $("#optimum").innerHTML = answer.html;
    $("#optimum").prepend(html("p", { class: "finding" }, answer.verdict));
    this.session.change({ changes: new Map(Object.entries(answer.changes)) });
    this.isOptimal = this.session.unchanged();
    if (answer.stopped) this.notice.say("The search was cancelled. These values are the best that it had found.");
    this.page.open("optimum");
    $("#tabs").scrollIntoView({ block: "center" });
  }

  async build() {
    const answer = await this.waitFor("build", "Fixing the sizes…", "The sizes were not fixed.");
    if (!answer) return;
    this.changes.build(answer);
    const sizes = Object.keys(answer.changes).filter((path) => answer.changes[path] !== "free");
    const said = sizes.map((size) => `${size} is fixed in place of ${answer.released[size] ?? "its formula"}.`);
    this.notice.say(["A change now rates this one plant.", ...said].join(" "));
  }

  async simulate() {
    const { session } = this;
    const duration = $("#duration").value.trim() || (session.solution.layout.hasRun ? null : $("#duration").placeholder);
    const answer = await this.waitFor("run", "Simulating…", "There is no run.", { duration, ticket: crypto.randomUUID() });
    if (!answer) return;
    const [isUnchanged, { mode }] = [session.unchanged(), session];
    this.isRunCurrent = () => isUnchanged() && session.mode === mode;
    this.run.take(answer);
  }

  async save(question, words, failure) {
    const answer = await this.waitFor(question, words, failure);
    if (answer) download(answer.name, answer.text);
  }
}
