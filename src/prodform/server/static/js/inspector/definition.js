// The states or variables of a definition, and its transitions. `path` leads to the definition.

import { h } from "../dom.js";
import { parseValue } from "../format.js";
import { edit } from "../history.js";
import { formOf } from "../model/query.js";
import { append, freshName, renameAt, setAt, valueAt } from "../model/records.js";
import { state } from "../store.js";
import {
  addButton,
  asText,
  choice,
  errorAt,
  errorNote,
  hint,
  input,
  labelled,
  nameInput,
  removeButton,
  section,
  seeText,
} from "./fields.js";
import { matrixFields } from "./matrices.js";

const MOST_ROWS = 60;
const MOST_UNSET_SHOWN = 4;

export function definitionFields(path) {
  const definition = valueAt(state.model, path);
  const form = formOf(definition);
  if (form === "matrices") return matrixFields(path, definition);
  const { states, transitions = [], variables = {} } = definition;
  if (Math.max(transitions.length, (states ?? Object.keys(variables)).length) > MOST_ROWS) {
    return section("Transitions", seeText(`There are ${transitions.length} of them.`));
  }
  const blank = states ? { from: states[0], to: states.at(-1), rate: 1 } : { rate: 1 };
  return [
    states ? stateFields(path, definition) : variableFields([...path, "variables"], Object.keys(variables)),
    section(
      "Transitions",
      hint("One with a label and no rate is passive: it moves when a link ends at its label."),
      transitions.map((_, index) => transitionFields([...path, "transitions", index], definition)),
      addButton("Add transition", (model) => append(model, [...path, "transitions"], blank)),
    ),
  ];
}

const pickState = (path, states, current) =>
  choice(states, current, (picked) => edit((model) => setAt(model, path, picked)), { error: errorAt(path) });

function stateFields(path, { states, initial }) {
  const row = (name, index) => {
    const rename = (typed) => edit((model) => renameState(valueAt(model, path), index, parseValue(typed)));
    const typed = nameInput(name, states, rename, { "aria-label": `State ${index + 1}` });
    return h("div", { class: "row" }, typed, removeButton(`state ${name}`, [...path, "states", index]));
  };
  return section(
    "States",
    h("div", { class: "columns" }, states.map(row)),
    errorNote(errorAt([...path, "states"])),
    addButton("Add state", (model) => append(model, [...path, "states"], freshName("state", states))),
    labelled("Starts in", pickState([...path, "initial"], states, initial ?? states[0] ?? "")),
    errorNote(errorAt([...path, "initial"])),
  );
}

function renameState(definition, index, name) {
  const before = definition.states[index];
  definition.states[index] = name;
  if (definition.initial === before) definition.initial = name;
  for (const transition of definition.transitions ?? []) {
    for (const end of ["from", "to"]) if (transition[end] === before) transition[end] = name;
  }
}

function variableFields(path, names) {
  const row = (name) => {
    const rename = (typed) => edit((model) => renameAt(model, path, name, typed));
    const bound = ([key, placeholder]) => labelled(key, input([...path, name, key], { placeholder }));
    return h(
      "fieldset",
      { class: "box four", "aria-label": `Variable ${name}` },
      labelled("name", nameInput(name, names, rename)),
      Object.entries({ min: "0", max: "inf", initial: "min" }).map(bound),
      removeButton(`variable ${name}`, [...path, name]),
      errorNote(errorAt([...path, name])),
    );
  };
  const add = (model) => setAt(model, [...path, freshName("v", names)], { max: 1 });
  return section("Variables", names.map(row), addButton("Add variable", add));
}

function transitionFields(path, { states, variables }) {
  const transition = valueAt(state.model, path);
  const text = (key, placeholder, options) => labelled(key, input([...path, key], { placeholder, ...options }));
  const end = (key) => labelled(key, pickState([...path, key], states, transition[key] ?? transition.from ?? ""));
  const few = Object.keys(variables ?? {}).length <= MOST_UNSET_SHOWN;
  const change = (name) => labelled(`new ${name}`, input([...path, "set", name], { placeholder: "unchanged" }));
  return h(
    "fieldset",
    { class: "box", "aria-label": `Transition ${path.at(-1) + 1}` },
    states && ["from", "to"].map(end),
    text("label", "local", { parse: asText }),
    text("rate", "passive"),
    !states && Object.keys({ ...(few && variables), ...transition.set }).map(change),
    text("when", "always", { parse: asText }),
    (transition.rate === undefined || "weight" in transition) && text("weight", "1"),
    removeButton(`transition ${path.at(-1) + 1}`, path),
    errorNote(errorAt(path)),
  );
}
