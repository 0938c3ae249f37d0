// The Sweep tab, and its form.

import { byId, h, prose, render } from "../dom.js";
import { figure, plural } from "../format.js";
import { button, choice, hint, section, TYPED } from "../inspector/fields.js";
import { meaningOf } from "../model/query.js";
import { errorAlert, OUTDATED } from "../results/notes.js";
import { state, watch } from "../store.js";
import { outcome } from "./outcome.js";
import { change, run, stop } from "./study.js";

const MOST_AXES = 3;
const MOST_NAMES = 500;

export const setUpSweep = () => watch(["model", "textProblem", "sweep", "tab"], draw);

function draw() {
  if (state.tab !== "sweep") return;
  const { result, failure, about, picture } = state.sweep;
  const stale = Boolean(result) && (about !== meaningOf(state.model) || Boolean(state.textProblem));
  render(
    byId("sweep"),
    section("Vary", form(), failure && errorAlert(failure)),
    stale && OUTDATED,
    result && h("div", { class: stale && "stale" }, outcome(result)),
  );
  if (!picture) return;
  byId("sweep").querySelector("canvas").getContext("2d").drawImage(picture, 0, 0);
}

/** From each name that can be varied to its value: parameters, and then the values of instances. */
function knobs() {
  const instances = Object.entries(state.model.components ?? {}).filter(([, entry]) => entry?.use);
  const own = instances.flatMap(([name, { use: _use, ...values }]) =>
    Object.entries(values).map(([key, value]) => [`${name}.${key}`, value]),
  );
  return new Map([...Object.entries(state.model.parameters ?? {}), ...own].slice(0, MOST_NAMES));
}

/** A range around the present value. */
function suggested(name, value) {
  if (typeof value !== "number" || value <= 0) return { name, values: "1:5:5" };
  if (Number.isInteger(value) && /servers|capacity|phases|jobs|population|tokens/.test(name)) {
    const first = Math.max(value - 2, 1);
    return { name, values: `${first}:${first + 4}:5` };
  }
  return { name, values: `${figure(value / 2)}:${figure(value * 1.5)}:11` };
}

function form() {
  const known = knobs();
  const [first] = known;
  if (!first) return hint("Add a parameter, or a component from the library, to have something to vary.");
  const kept = state.sweep.axes.filter(({ name }) => known.has(name));
  const axes = kept.length ? kept : [suggested(...first)];
  const free = [...known].filter(([name]) => !axes.some((axis) => axis.name === name));
  const row = ({ name, values }, index) => {
    const names = [...known.keys()].filter((each) => each === name || free.some(([other]) => other === each));
    const pick = (other) => change({ axes: axes.with(index, suggested(other, known.get(other))) });
    const oninput = ({ target }) => change({ axes: axes.with(index, { name, values: target.value }) });
    const onkeydown = ({ key }) => key === "Enter" && run(axes);
    const remove = () => change({ axes: axes.toSpliced(index, 1) });
    return h(
      "div",
      { class: "row pair" },
      choice(names, name, pick, { "aria-label": `Parameter ${index + 1}` }),
      h("input", { ...TYPED, value: values, oninput, onkeydown, "aria-label": `Values of ${name}` }),
      axes.length > 1 && button("×", remove, { class: "remove", "aria-label": `Stop varying ${name}` }),
    );
  };
  const add = () => change({ axes: [...axes, suggested(...free[0])] });
  return [
    h("div", null, axes.map(row)),
    hint(prose("Start, stop and count, as in `1:5:9`, or a list, as in `1,2,4`.")),
    free.length > 0 && axes.length < MOST_AXES && button("+ Another parameter", add, { class: "link" }),
    h("div", { class: "actions" }, state.sweep.running ? button("Stop the sweep", stop) : starters(axes)),
  ];
}

function starters(axes) {
  const listed = state.model.sweep?.length;
  return [
    button("Run the sweep", () => run(axes), { class: "primary" }),
    listed > 0 && button(`Run the file's ${plural(listed, "point")}`, () => run([])),
  ];
}
