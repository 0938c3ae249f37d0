// Changes to a model's components and templates. Each function alters the model that it is given.

import { componentNames, portOf, templateNamed } from "./query.js";
import { freshName, own, renameAt, setAt } from "./records.js";

const FIRST_VALUES = { rate: 1, capacity: 5, proceed: 0.5 };
const PLAIN_NAME = /^[\p{L}_][\p{L}\p{N}_]*$/u;
const OWNER = /"[^"]*"|'[^']*'|(`[^`]+`|[\p{L}_][\p{L}\p{N}_]*)(\.?)/gu;
const NOT_EXPRESSIONS = new Set(["name", "description", "notes", "label", "use", "states", "from", "to", "error"]);

export const quote = (name) =>
  PLAIN_NAME.test(name) && !/^(and|or|not|if|else|inf)$/.test(name) ? name : `\`${name}\``;

/** An instance that solves as it stands: each parameter without a default gets a plausible value. */
export function instanceOf(model, template) {
  const needed = Object.entries(templateNamed(model, template).parameters ?? {}).filter(([, value]) => value === null);
  return { use: template, ...Object.fromEntries(needed.map(([name]) => [name, own(FIRST_VALUES, name) ?? 2])) };
}

export function addComponent(model, stem, entry, position) {
  const name = freshName(stem, componentNames(model));
  setAt(model, ["components", name], structuredClone(entry));
  setAt(model, ["layout", name], position);
  return name;
}

/** Its links go with it, and so do the measures that read it. Returns the names of those measures. */
export function removeComponent(model, name) {
  const touches = (link) => [link.from, link.to].some((end) => portOf(model, end).component === name);
  if (model.links) model.links = model.links.filter((link) => !touches(link));
  const reads = (text) => withOwner(String(text), name, `${name}_`) !== String(text);
  const measures = Object.keys(model.measures ?? {}).filter((key) => reads(model.measures[key]));
  for (const key of measures) delete model.measures[key];
  for (const section of ["components", "layout"]) setAt(model, [section, name], undefined);
  return measures;
}

export function renameComponent(model, before, after) {
  for (const link of model.links ?? []) {
    for (const end of ["from", "to"]) {
      const { component, label } = portOf(model, link[end]);
      if (component === before) link[end] = `${after}.${label}`;
    }
  }
  for (const section of ["components", "layout"]) renameAt(model, [section], before, after);
  const rewrite = (node, keysAreNames) => {
    for (const [key, value] of Object.entries(node)) {
      if (!keysAreNames && NOT_EXPRESSIONS.has(key)) continue;
      if (typeof value === "string") setAt(node, [key], withOwner(value, before, after));
      else if (value && typeof value === "object") rewrite(value, !keysAreNames && ![node, value].some(Array.isArray));
    }
  };
  for (const section of ["components", "templates", "measures", "formulas"]) rewrite(model[section] ?? {}, true);
}

function withOwner(expression, before, after) {
  const replace = (token, name, dot) => (dot && name.replaceAll("`", "") === before ? `${quote(after)}.` : token);
  return expression.replace(OWNER, replace);
}

/** Make a template of a component's definition, or of its template with its values as the defaults. */
export function saveAsTemplate(model, component, name) {
  const entry = model.components[component];
  if (!("use" in entry)) {
    setAt(model, ["templates", name], entry);
    setAt(model, ["components", component], { use: name });
    return;
  }
  const { labels: _labels, ...template } = structuredClone(templateNamed(model, entry.use));
  for (const [key, value] of Object.entries(entry)) {
    if (typeof value === "number") setAt(template, ["parameters", key], value);
  }
  setAt(model, ["templates", name], template);
  entry.use = name;
}
