// The fields of the model as a whole, shown while nothing is selected.

import { h } from "../dom.js";
import { plural } from "../format.js";
import { quote } from "../model/components.js";
import { componentNames, definitionOf } from "../model/query.js";
import { state } from "../store.js";
import { asText, field, hint, section } from "./fields.js";
import { mappingRows } from "./mapping.js";

const SECTIONS = { petri: "a Petri net", queueing: "a queueing network" };

export function modelFields() {
  const { model } = state;
  const names = componentNames(model);
  const written = Object.keys(SECTIONS).find((key) => model[key]);
  const size = `${plural(names.length, "component")}, ${plural(model.links?.length ?? 0, "link")}`;
  return [
    h("header", null, h("h2", null, "Model"), h("span", { class: "hint" }, written ? SECTIONS[written] : size)),
    model.description && hint(model.description),
    hint(
      written
        ? "Edit its parameters and measures here, and its structure in the Text tab."
        : "Select a component or a link to edit it.",
    ),
    field("Name", ["name"], { parse: asText, placeholder: "Untitled" }),
    section(
      "Parameters",
      hint("Numbers with names, for any rate or probability."),
      mappingRows(["parameters"], "parameter", { first: 1, empty: "" }),
    ),
    section(
      "Measures",
      hint(
        "Such as ",
        ["mean(a.n + b.n)", "prob(a.n > 5)", "throughput(a.depart)"].map((text) => [h("code", null, text), " "]),
      ),
      mappingRows(["measures"], "measure", { first: firstMeasure(model, names), empty: "" }),
    ),
    section(
      "Solver",
      field("Tolerance", ["solver", "tolerance"], { placeholder: "default" }),
      field("Most iterations", ["solver", "max_iterations"], { placeholder: "default" }),
      field("Most states", ["solver", "max_states"], { placeholder: "default" }),
    ),
  ];
}

function firstMeasure(model, names) {
  const counts = (name) => {
    const { variables = {}, repeats } = definitionOf(model, name);
    return repeats || "n" in variables;
  };
  const terms = names.filter(counts).map((name) => `${quote(name)}.n`);
  return terms.length ? `mean(${terms.join(" + ")})` : 1;
}
