// The banner above the tabs: the verdict, or what stands in its way.

import { goTo } from "../actions.js";
import { byId, h, prose, render } from "../dom.js";
import { figure, plural, sentence } from "../format.js";
import { button } from "../inspector/fields.js";
import { isEmpty, selectionFor } from "../model/query.js";
import { stop } from "../solver.js";
import { state, update } from "../store.js";
import { goToLine } from "../text.js";

const VERDICTS = {
  "product-form": ["good", "Product form"],
  separable: ["good", "Separable"],
  near: ["warn", "Near a product form"],
  "not-found": ["warn", "No product form found"],
};
const METHODS = {
  "product-form": "by the product form",
  merged: "by merging components",
  joint: "by the joint chain",
  approximate: "by a product that is not certified",
};

export function drawStatus() {
  const [tone, title, detail, action] = status();
  byId("status").className = tone;
  render(byId("status"), h("div", null, h("strong", null, title), h("p", null, prose(detail))), action);
}

function status() {
  const { model, problem, textProblem, outcome, stale, solving } = state;
  if (textProblem) return ["bad", "The text has an error", sentence(textProblem.cause), button("Show", showLine)];
  if (problem?.kind === "no-answer") return ["bad", "No answer", sentence(problem.message)];
  if (problem?.kind === "invalid")
    return ["bad", "The model has an error", sentence(problem.cause), button("Show", showField)];
  if (problem) return ["bad", "No reply from the analyser", problem.message];
  if (isEmpty(model)) return ["idle", "Nothing to solve yet", "Add a component, or open an example."];
  if (solving) return ["idle", "Solving…", "Looking for a product form.", button("Cancel", stop)];
  if (stale || !outcome) return ["idle", "Not solved yet", "Press Solve, or Ctrl+Enter."];
  const { result, failure } = outcome;
  const why =
    result?.findings.length > 0 && state.tab !== "results" && button("Why?", () => update({ tab: "results" }));
  if (failure) return ["bad", "No answer", sentence(failure.message), why];
  const [tone, title] = VERDICTS[result.verdict];
  const theorem = result.theorem ? ` (${result.theorem})` : "";
  return [result.exact ? tone : "warn", title + theorem, account(result), why];
}

function account({ exact, method, states, defect, verdict }) {
  const size = states === null ? "" : ` of ${plural(states, "state")}`;
  const miss = defect === null || verdict === "not-found" ? "" : ` Defect ${figure(defect, 2)}.`;
  return `${exact ? "Exact" : "NOT EXACT, approximate"}, ${METHODS[method]}${method === "joint" ? size : ""}.${miss}`;
}

function showLine() {
  update({ tab: "text" });
  requestAnimationFrame(() => goToLine(state.textProblem?.line));
}

function showField() {
  goTo(selectionFor(state.model, state.problem.path));
  update({ tab: "edit" });
  requestAnimationFrame(() => {
    const field = byId("edit").querySelector('[aria-invalid="true"]');
    if (field) field.focus();
    else if (!byId("field-error")) update({ tab: "text" });
  });
}
