// Joins the page's parts to the session.

import { askForBrief } from "./brief.js";
import { Changes } from "./changes.js";
import { Controls } from "./controls.js";
import { $, setText } from "./dom.js";
import { otherFailures, seenIn, showModes } from "./modes.js";
import { Notice, savedNews } from "./notice.js";
import { showPlots } from "./plots.js";
import { Diagram, Results, showChecks, showFigures, verdict } from "./results.js";
import { Run } from "./run.js";
import { toneOf } from "./safety.js";
import { Session } from "./session.js";
import { SolvedMatches } from "./solved.js";
import { Studies } from "./studies.js";
import { chooseSwap } from "./swap.js";

const HEADINGS = {
  infeasible: "No plant can have these values.",
  invalid: "This cannot be used as it is.",
  failed: "No solution was found.",
};

let layout, diagram, results, frame;
let panel = "path";
const tabs = [...$("#tabs").children];
const session = new Session({ updated: redraw, carried, empty: () => askForBrief(session, notice) });
const notice = new Notice(session);
const changes = new Changes(session);
const run = new Run(redraw);
const studies = new Studies(session, changes, notice, run, { redraw, open });
const solvedMatches = new SolvedMatches(swap);
const controls = new Controls({
  set: (path, value, gesture) => changes.set(path, value, gesture),
  revert: (path) => changes.revert(changes.key(path)),
  swap,
});

function swap(path) {
  const { solution } = session;
  const isReady = () => session.solution?.isSolved && session.isCurrent;
  if (!isReady()) return notice.say("A swap needs a solved plant to start from.", () => !isReady());
  chooseSwap(solution, path, session.ask("swaps", session.changes, { path }), (freed, given) => changes.exchange(solution, freed, given));
}

function carried(answer, isSaved) {
  $("#swap").close();
  notice.say(savedNews(answer, isSaved && !session.brief, session.changes.size));
}

function open(name) {
  panel = name;
  redraw();
}

function redraw() {
  if (!session.isCurrent && session.solution) document.body.dataset.state = "solving";
  if (studies.task) document.body.dataset.state = "busy";
  frame ??= requestAnimationFrame(() => {
    frame = null;
    notice.review();
    showStatus();
    showActions();
    if (session.solution && (session.start || session.wasOffline)) showPlant(session.solution);
  });
}

function showStatus() {
  const { solution, fault } = session;
  const { task } = studies;
  const isSolved = Boolean(solution?.isSolved);
  let [state, text] = ["loading", "Solving…"];
  if (solution) {
    const { status, message } = solution.answer;
    state = !session.isCurrent ? "solving" : isSolved ? "solved" : "unsolved";
    text = isSolved ? verdict(solution) : [HEADINGS[status], message].filter(Boolean).join("\n");
    if (solution.layout.mode && isSolved) text = [...otherFailures(solution), `In ${solution.layout.mode}: ${text}`].join(" ");
  } else if (fault?.status === "empty") {
    [state, text] = ["empty", fault.message];
  } else if (fault) {
    const kept = session.changes.size ? " Your changes are kept." : "";
    [state, text] = ["broken", session.wasOffline || session.brief ? fault.message : `The case file has errors. Mend it and save it.${kept}\n${fault.message}`];
  }
  document.body.dataset.state = task ? "busy" : state;
  const modes = solution?.answer.modes ?? [];
  const isBroken = !isSolved || modes.some(({ solved }) => !solved);
  const tone = isBroken ? "bad" : toneOf(solution.answer.safety, ...modes.map(({ safety }) => safety));
  $("#status").className = `verdict ${task || ["loading", "empty"].includes(state) ? "" : tone}`;
  setText($("#verdict"), task?.words ?? text);
  $("#plant").hidden = $("#given").hidden = !solution;
}

function showActions() {
  const { solution, lastSolved, history } = session;
  const { task } = studies;
  const isIdle = Boolean(solution) && !task;
  const isSolved = isIdle && solution.isSolved;
  $("#back").hidden = !isIdle || isSolved || !lastSolved || lastSolved.changes === session.changes;
  $("#cancel").hidden = !task?.ticket;
  $("#plant").inert = Boolean(task);
  const usable = {
    given: isIdle,
    units: !task,
    "open-brief": !task,
    undo: !task && history.can(-1),
    redo: !task && history.can(1),
    reset: isIdle && session.changes.size + history.now.idle.size,
    optimize: isIdle && solution.layout.canOptimize,
    build: isSolved && solution.layout.canBuild,
    "start-run": isSolved,
    "download-case": isIdle,
    "download-report": isSolved,
  };
  for (const [id, isUsable] of Object.entries(usable)) $(`#${id}`).disabled = !isUsable;
}

function showPlant(solution) {
  if (solution.layout !== layout) rebuild(solution.layout);
  const start = $("#compare").checked && session.changes.size && session.start?.isSolved ? session.start : null;
  if (session.isCurrent) {
    const known = [...session.changes].map(([path, value]) => [path, solution.isSolved ? value : (session.restated(path, value)?.value ?? value)]);
    controls.show(solution, seenIn(layout, session.changes), seenIn(layout, new Map(known)));
  }
  solvedMatches.show(solution);
  showModes(solution, (mode) => session.show("mode", mode));
  showFigures(solution, start);
  changes.show(layout);
  setText($("#check-count"), String(solution.failures.length || ""));

  if (run.answer && !studies.isRunCurrent()) run.take(null);
  const absent = { path: !layout.pathPlots.length, profiles: !layout.profilePlots.length, optimum: !studies.isOptimal?.() };
  const shown = absent[panel] ? "results" : panel;
  for (const tab of tabs) {
    const name = tab.dataset.panel;
    tab.hidden = Boolean(absent[name]);
    tab.setAttribute("aria-selected", name === shown);
    $(`#${name}`).hidden = name !== shown;
  }
  const isPlayed = shown === "run" && Boolean(run.answer);
  $("#figures").hidden = isPlayed;
  diagram.show(isPlayed ? run.moment : solution);
  if (isPlayed) run.show();
  if (shown === "path") showPlots($("#path"), "pathPlots", solution, start);
  if (shown === "profiles") showPlots($("#profiles"), "profilePlots", solution, start);
  if (shown === "results") results.show(solution, start);
  if (shown === "checks") showChecks(solution, start);
}

function rebuild(next) {
  layout = next;
  document.title = `${layout.title} · Calandria`;
  $("#title").textContent = layout.title;
  $("#file").textContent = session.brief ? "from a brief" : layout.file;
  $("#units").value = layout.units;
  $("#optimize").title = layout.canOptimize ? "" : "The case has no `optimize` section.";
  $("#build").title = layout.canBuild ? "Fix each solved size, so that a change rates one plant" : "No size is solved for.";
  $("#duration").placeholder = layout.hasRun ? "as in the case" : "10 min";
  $("#no-events").hidden = layout.hasRun;
  $("#figures").replaceChildren();
  controls.build(layout, (session.start ?? session.solution).layout);
  solvedMatches.find(layout);
  diagram = new Diagram(layout);
  results = new Results(layout, swap);
}

function search() {
  controls.filter();
  if (layout) solvedMatches.find(layout);
  redraw();
}

for (const tab of tabs) tab.onclick = () => open(tab.dataset.panel);
$("#find-given").oninput = search;
$("#find-result").oninput = $("#all-results").onchange = () => {
  results.filter();
  redraw();
};
$("#compare").onchange = window.onresize = redraw;
$("#units").onchange = () => session.show("units", $("#units").value);
$("#open-brief").onclick = () => askForBrief(session, notice);
$("#diagram").onclick = ({ target }) => {
  $("#find-given").value = "";
  search();
  controls.reveal(target.closest("[data-unit]")?.dataset.unit);
};
session.watchFile();
