// What the pointer, the keyboard and the buttons can do to the model.

import { centre, reveal, showAll } from "./canvas/viewport.js";
import { currentGraph, pin, selectedNode } from "./graph.js";
import { edit } from "./history.js";
import { arrange, freeSpot } from "./layout/arrange.js";
import { addComponent, removeComponent } from "./model/components.js";
import { addLink, obstacle } from "./model/links.js";
import { own, setAt } from "./model/records.js";
import { state, update } from "./store.js";
import { toast } from "./toast.js";

export const GRID = 10;
export const snap = (value) => Math.round(value / GRID) * GRID;

/** Select something and show its fields, unless the text is being worked on. */
export function select(selection) {
  update({ selection, tab: selection && state.tab !== "text" ? "edit" : state.tab });
}

/** Select something, and bring it into view. */
export function goTo(selection) {
  select(selection);
  const graph = currentGraph();
  const arrow = graph.arrows.find((each) => selection?.link !== undefined && each.selection?.link === selection.link);
  const node = arrow ? graph.byId.get(arrow.from) : selectedNode();
  if (node) reveal(node, { close: true });
}

/** An edit that changes the network's shape. */
export function reshape(change, run) {
  return edit((model) => {
    pin(model);
    return change(model);
  }, run);
}

export function place(stem, entry, point = freeSpot(currentGraph().nodes, centre())) {
  const [x, y] = point.map(snap);
  select({ component: reshape((model) => addComponent(model, stem, entry, [x, y])) });
  reveal({ x, y });
}

export function connect(source, target) {
  const reason = obstacle(state.model, source, target);
  if (reason) return toast(reason, { error: true });
  const remark = reshape((model) => addLink(model, source, target));
  select({ link: state.model.links.length - 1 });
  if (remark) toast(remark);
}

export function move(id, point, run) {
  reshape((model) => setAt(model, ["layout", id], point), run);
}

export function duplicate() {
  const node = selectedNode();
  const entry = own(state.model.components, state.selection?.component);
  if (node && entry) place(node.name.replace(/\d+$/, ""), entry, freeSpot(currentGraph().nodes, [node.x, node.y]));
}

export function removeSelected() {
  const { component, link } = state.selection ?? {};
  if (own(state.model.components, component)) {
    const measures = reshape((model) => removeComponent(model, component));
    const also = measures.length ? `, and the measures that read it: \`${measures.join("`, `")}\`` : "";
    toast(`Removed \`${component}\`${also}.`);
  } else if (state.model.links?.[link]) reshape((model) => model.links.splice(link, 1));
  select(null);
}

export function tidy() {
  const { nodes, arrows } = currentGraph();
  if (nodes.length) edit((model) => setAt(model, ["layout"], Object.fromEntries(arrange(nodes, arrows))));
  showAll();
}
