// The nodes and arrows that stand for the model, with their positions.

import { figure } from "./format.js";
import { arrange, freeSpot } from "./layout/arrange.js";
import { componentNames, formOf, labelsOf, portOf } from "./model/query.js";
import { own, setAt } from "./model/records.js";
import { state } from "./store.js";

export const MOST_DRAWN = 600;

let cached = {};
let arranged = {};

export function currentGraph() {
  const { model, drawing } = state;
  if (cached.model !== model || cached.drawing !== drawing) cached = { model, drawing, graph: build(model, drawing) };
  return cached.graph;
}

function build(model, drawing) {
  const drawn = drawing.nodes.map((node) => ({ ...node, selection: { drawn: node.id } }));
  const nodes = [...drawn, ...componentNames(model).map((name) => componentNode(model, name))];
  if (nodes.length > MOST_DRAWN) return { nodes: [], arrows: [], byId: new Map(), omitted: nodes.length };
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const links = (model.links ?? []).map((link, index) => linkArrow(model, link, index, drawing.links[index]));
  const arrows = [...drawing.arrows, ...links].filter(({ from, to }) => byId.has(from) && byId.has(to));
  place(nodes, arrows, model.layout);
  return { nodes, arrows, byId, omitted: 0 };
}

function componentNode(model, name) {
  const { use, ...rest } = model.components[name];
  const values = Object.entries(rest).map(([key, value]) => `${key} ${figure(value, 4)}`);
  const labels = labelsOf(model, name).map(({ label }) => label);
  const caption = use === undefined ? labels.join(", ") || formOf(rest) : values.join(", ") || String(use);
  const kind = use === undefined ? formOf(rest) : own(model.templates, use) ? "template" : String(use);
  return { id: name, name, component: name, kind, caption, selection: { component: name } };
}

function linkArrow(model, link, index, name) {
  const [from, to] = [portOf(model, link.from), portOf(model, link.to)];
  const label = `${link.name ? `${link.name}: ` : ""}${from.label} → ${to.label}`;
  const { probability } = link;
  return { from: from.component, to: to.component, label, probability, link: name, selection: { link: index } };
}

/** Where the model's `layout` says, and else automatically, so that opening a file does not change it. */
function place(nodes, arrows, layout) {
  const given = (node) => {
    const entry = own(layout, node.id);
    const point = Array.isArray(entry) ? entry : [entry?.x, entry?.y];
    return point.length === 2 && point.every(Number.isFinite) ? point : null;
  };
  const placed = nodes.filter(given);
  for (const node of placed) [node.x, node.y] = given(node);
  const missing = nodes.filter((node) => !given(node));
  if (missing.length > placed.length) {
    const shape = JSON.stringify([nodes.map(({ id }) => id), arrows.map(({ from, to }) => [from, to])]);
    if (arranged.shape !== shape) arranged = { shape, points: arrange(nodes, arrows) };
    for (const node of nodes) [node.x, node.y] = arranged.points.get(node.id);
    return;
  }
  for (const node of missing) {
    [node.x, node.y] = freeSpot(placed, [placed.at(-1).x, placed.at(-1).y]);
    placed.push(node);
  }
}

/** Write every position into the model, so that a change to its shape moves nothing else. */
export function pin(model) {
  for (const { id, x, y } of currentGraph().nodes) setAt(model, ["layout", id], [x, y]);
}

export const sameSelection = (a, b) =>
  Boolean(a && b) && a.component === b.component && a.link === b.link && a.drawn === b.drawn;

export const selectedNode = () => currentGraph().nodes.find((node) => sameSelection(node.selection, state.selection));
