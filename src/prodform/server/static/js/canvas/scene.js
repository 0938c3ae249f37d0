// Draw the graph.

import { byId, h, render } from "../dom.js";
import { plural } from "../format.js";
import { currentGraph, MOST_DRAWN, sameSelection, selectedNode } from "../graph.js";
import { isEmpty } from "../model/query.js";
import { state } from "../store.js";
import { arrowViews, callout } from "./arrows.js";
import { route } from "./geometry.js";
import { nodeView } from "./nodes.js";

const CROWDED = 24; // With more arrows than this, only the selection's are labelled and the rest recede.

/** `gesture` is a drag in progress: { moved: [id, point] }, or { wire: [node, point], target }. */
export function drawScene(gesture = {}) {
  const graph = gesture.moved ? withNodeAt(currentGraph(), ...gesture.moved) : currentGraph();
  const focus = selectedNode()?.id;
  const routes = route(graph);
  const arrows = graph.arrows.map((arrow, index) => {
    const selected = sameSelection(arrow.selection, state.selection);
    return {
      selected,
      ...arrowViews(arrow, routes[index], { selected, near: [arrow.from, arrow.to].includes(focus) }),
    };
  });
  const near = new Set(graph.arrows.flatMap(({ from, to }) => ([from, to].includes(focus) ? [from, to] : [])));
  const flags = ({ id }) => ({ selected: id === focus, near: near.has(id), target: id === gesture.target?.id });
  const offending = arrows.filter(({ reason }) => reason);
  const explained = offending.find(({ selected }) => selected) ?? offending[0];
  render(
    byId("scene"),
    h(
      "g",
      null,
      arrows.map(({ line }) => line),
    ),
    h(
      "g",
      null,
      graph.nodes.map((node) => nodeView(node, flags(node))),
    ),
    h(
      "g",
      { "aria-hidden": "true" },
      arrows.map(({ label }) => label),
    ),
    explained && callout(explained),
    gesture.wire && wire(...gesture.wire),
  );
  byId("canvas").classList.toggle("crowded", graph.arrows.length > CROWDED);
  byId("canvas").classList.toggle("focused", focus !== undefined);
  byId("welcome").hidden = !isEmpty(state.model);
  byId("legend").hidden = !graph.arrows.some(({ link }) => link);
  const omitted = `${plural(graph.omitted, "component")} are too many to draw; the canvas shows up to ${MOST_DRAWN}.`;
  render(byId("omitted"), graph.omitted > 0 && h("p", null, `${omitted} The text and the results still work.`));
}

function withNodeAt(graph, id, [x, y]) {
  const nodes = graph.nodes.map((node) => (node.id === id ? { ...node, x, y } : node));
  return { ...graph, nodes, byId: new Map(nodes.map((node) => [node.id, node])) };
}

const wire = (node, point) => h("path", { class: "wire", d: `M${node.x + 80},${node.y}L${point}` });
