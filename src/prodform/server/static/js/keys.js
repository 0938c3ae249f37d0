// The keyboard. index.html lists the same keys for the help dialog.

import { duplicate, GRID, move, removeSelected, select, tidy } from "./actions.js";
import { subjectOf } from "./canvas/gestures.js";
import { pan, reveal, showAll, zoomBy } from "./canvas/viewport.js";
import { byId } from "./dom.js";
import { download } from "./files.js";
import { selectedNode } from "./graph.js";
import { redo, undo } from "./history.js";
import { solve } from "./solver.js";
import { state, update } from "./store.js";

function focusField(selector) {
  update({ tab: "edit" });
  requestAnimationFrame(() => byId("edit").querySelector(selector)?.focus());
}

function nudge(dx, dy, { shiftKey }) {
  const node = selectedNode();
  const step = GRID * (shiftKey ? 5 : 1);
  if (node) move(node.id, [node.x + dx * step, node.y + dy * step], `nudge ${node.id}`);
  else pan(-4 * dx * step, -4 * dy * step);
}

const ANYWHERE = { "ctrl+enter": solve, "ctrl+s": download, "ctrl+o": () => byId("file").click() };
const OUTSIDE_FIELDS = {
  "ctrl+z": (event) => (event.shiftKey ? redo() : undo()),
  "ctrl+y": redo,
  "ctrl+d": duplicate,
  "/": () => byId("find").focus(),
  "?": () => byId("help").showModal(),
};
const ON_CANVAS = {
  delete: removeSelected,
  backspace: removeSelected,
  escape: () => select(null),
  enter: () => focusField("input, select"),
  " ": (event) => select(subjectOf(event.target).selection),
  l: () => focusField("[data-link-to]"),
  a: tidy,
  0: showAll,
  "+": () => zoomBy(1.25),
  "=": () => zoomBy(1.25),
  "-": () => zoomBy(0.8),
  arrowleft: (event) => nudge(-1, 0, event),
  arrowright: (event) => nudge(1, 0, event),
  arrowup: (event) => nudge(0, -1, event),
  arrowdown: (event) => nudge(0, 1, event),
};

function keydown(event) {
  const { target } = event;
  if (target.closest("dialog") || event.altKey || !event.key) return;
  const key = (event.ctrlKey || event.metaKey ? "ctrl+" : "") + event.key.toLowerCase();
  const typing = target.matches("input, textarea");
  if (key === "escape" && target.closest("#edit, #find")) return focusSelection();
  const onCanvas = target === document.body || target.closest("#canvas, #palette");
  const pressing = target.matches("button") && [" ", "enter"].includes(key);
  const action = ANYWHERE[key] ?? (typing ? null : (OUTSIDE_FIELDS[key] ?? (onCanvas && !pressing && ON_CANVAS[key])));
  if (!action) return;
  event.preventDefault();
  action(event);
}

export function focusSelection() {
  (byId("canvas").querySelector('[aria-pressed="true"]') ?? byId("canvas")).focus();
}

export function listenToKeys() {
  addEventListener("keydown", keydown);
  // Tab selects what it lands on.
  addEventListener("keyup", ({ key, target }) => {
    const { node, selection } = key === "Tab" && target.closest("#scene") ? subjectOf(target) : {};
    if (selection && selection !== state.selection) select(selection);
    if (node) reveal(node);
  });
}
