// The Edit tab: the fields of whatever is selected.

import { byId, h, render } from "../dom.js";
import { selectedNode } from "../graph.js";
import { own } from "../model/records.js";
import { componentResults } from "../results/selected.js";
import { state } from "../store.js";
import { componentFields } from "./component.js";
import { hint } from "./fields.js";
import { linkFields } from "./link.js";
import { modelFields } from "./model.js";

export function drawInspector() {
  const { model, selection } = state;
  const { component, link, drawn } = selection ?? {};
  const show = (key, fields) => render(byId("edit"), h("div", { key }, fields));
  if (component !== undefined && own(model.components, component)) {
    // Keyed by position, so that renaming keeps the focus.
    show(`component ${Object.keys(model.components).indexOf(component)}`, componentFields(component));
  } else if (model.links?.[link]) show(`link ${link}`, linkFields(link));
  else if (drawn !== undefined && selectedNode()) show("drawn", drawnFields(selectedNode()));
  else show("model", modelFields());
}

function drawnFields(node) {
  return [
    h("header", null, h("h2", null, node.name), h("span", { class: "hint" }, node.kind)),
    h("p", null, node.caption),
    hint("It is defined in the ", h("code", null, node.section), " section. Edit it in the Text tab."),
    componentResults(node.component),
  ];
}
