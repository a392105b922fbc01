// A plant's modes. The page shows one, and its verdict is on them all.

import { $, html } from "./dom.js";

/** The path under which a change is kept: with the mode's name, if it is that mode's alone. */
export function keyOf(path, { mode, own }, changes, isOwn = false) {
  const key = `${mode}.${path}`;
  return mode && (isOwn || own.includes(path) || changes.has(key)) ? key : path;
}

/** The changes that hold in the mode that is shown, by their plain paths. */
export function seenIn({ mode, own }, changes) {
  if (!mode) return changes;
  const common = [...changes].filter(([path]) => !own.includes(path));
  const prefixed = [...changes].filter(([path]) => path.startsWith(`${mode}.`));
  return new Map([...common, ...prefixed.map(([path, value]) => [path.slice(mode.length + 1), value])]);
}

const isFailing = ({ safety }) => safety === "fail" || safety === "incomplete";

function faultOf({ solved, failed }) {
  if (!solved) return "has no solution";
  return failed.length ? `fails ${failed.join(", ")}` : "is not shown to be safe";
}

/** A sentence for each other mode that has no solution, fails a check or has an incomplete verdict. */
export function otherFailures({ answer, layout }) {
  return (answer.modes ?? [])
    .filter((each) => each.name !== layout.mode && isFailing(each))
    .map((each) => `The mode ${each.name} ${faultOf(each)}.`);
}

export function showModes({ answer, layout }, choose) {
  const names = layout.modes ?? [];
  if ($("#modes").dataset.names !== String(names)) {
    $("#modes").dataset.names = String(names);
    $("#modes").replaceChildren(...names.map((name) => html("button", { "data-mode": name, onclick: () => choose(name) })));
  }
  for (const button of $("#modes").children) {
    const { mode } = button.dataset;
    const standing = answer.modes?.find(({ name }) => name === mode);
    const fails = Boolean(standing && isFailing(standing));
    button.textContent = standing ? `${mode} ${fails ? "✗" : "✓"}` : mode;
    button.classList.toggle("failing", fails);
    button.setAttribute("aria-pressed", mode === layout.mode);
  }
}
