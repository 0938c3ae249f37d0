// Form fields that read and write a path in the model, and show the error that points at it.

import { h, prose } from "../dom.js";
import { parseValue, sentence } from "../format.js";
import { edit } from "../history.js";
import { setAt, startsWith, valueAt } from "../model/records.js";
import { state } from "../store.js";
import { toast } from "../toast.js";

/** The model's error if it lies at or below `path`, or at its parent and holds the word `about`. */
export function errorAt(path, about) {
  const { problem } = state;
  if (!problem) return null;
  const atParent = about && problem.path.length === path.length - 1 && startsWith(path, problem.path);
  return startsWith(problem.path, path) || (atParent && problem.cause.includes(about)) ? problem.cause : null;
}

export const errorNote = (error) => error && h("p", { class: "error", id: "field-error" }, prose(sentence(error)));

/** The error that is about a group of fields as a whole. */
export const groupError = (path) => errorNote(state.problem?.path.length === path.length && errorAt(path));

const invalid = (error) => (error ? { "aria-invalid": "true", "aria-describedby": "field-error" } : {});

export const TYPED = { type: "text", spellcheck: "false", autocomplete: "off" };

/** Options: `parse` for text that is no expression; `empty` for what a blank field means; `about`; attributes. */
export function input(path, { parse = parseValue, empty, about, ...props } = {}) {
  const key = JSON.stringify(path);
  const oninput = ({ target }) => edit((model) => setAt(model, path, parse(target.value) ?? empty), key);
  const value = String(valueAt(state.model, path) ?? "");
  return h("input", { ...TYPED, key, value, oninput, ...invalid(errorAt(path, about)), ...props });
}

export const asText = (typed) => typed.trim() || undefined;

export const labelled = (label, control) => h("label", { class: "field" }, h("span", null, label), control);

export const field = (label, path, options = {}) => [
  labelled(label, input(path, options)),
  errorNote(errorAt(path, options.about)),
];

/** A list to pick from. The current value is offered even if it is wrong, so that it can be seen. */
export function choice(options, current, pick, { error, ...props } = {}) {
  const all = options.includes(current) ? options : [current, ...options];
  const onchange = ({ target }) => pick(all[target.selectedIndex]);
  const entries = all.map((option) => h("option", { value: String(option) }, option));
  return h("select", { value: String(current), onchange, ...invalid(error), ...props }, entries);
}

/** A name, which changes when its field is left, as other things refer to it. */
export function nameInput(name, taken, rename, props = {}) {
  const onchange = ({ target }) => {
    const typed = target.value.trim();
    const fault = faultInName(
      typed,
      taken.filter((other) => other !== name),
    );
    if (fault) toast(fault, { error: true });
    else if (typed !== String(name)) return rename(typed);
    target.value = name;
  };
  return h("input", { ...TYPED, value: String(name), onchange, ...props });
}

export function faultInName(name, taken) {
  if (!name || name.includes("`")) return "A name cannot be empty or hold a backtick.";
  return taken.map(String).includes(name) ? `The name \`${name}\` is taken.` : null;
}

export const button = (text, onclick, props = {}) => h("button", { type: "button", onclick, ...props }, text);

export const addButton = (text, change) => button(`+ ${text}`, () => edit(change), { class: "link" });

export function removeButton(what, path) {
  const label = `Remove ${what}`;
  const remove = () => edit((model) => setAt(model, path, undefined));
  return button("×", remove, { class: "remove", "aria-label": label, title: label });
}

export const section = (title, ...content) => h("section", null, h("h3", null, title), content);

export const hint = (...content) => h("p", { class: "hint" }, content);

export const seeText = (what) => hint(`${what} Use the Text tab to edit them.`);
