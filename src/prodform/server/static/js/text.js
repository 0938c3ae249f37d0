// The Text tab: the model as YAML.

import { byId, h, prose, render } from "./dom.js";
import { sentence } from "./format.js";
import { commit } from "./history.js";
import { state, watch } from "./store.js";

export function setUpText() {
  const area = byId("source");
  area.addEventListener("input", () => commit({ text: area.value, ahead: "text" }, "text"));
  area.addEventListener("scroll", () => byId("gutter").scrollTo(0, area.scrollTop));
  watch(["text", "textProblem", "ahead"], () => {
    const { text, textProblem, ahead } = state;
    if (area.value !== text) area.value = text;
    // Typing into text that the canvas has left behind would undo the canvas's change.
    area.readOnly = ahead === "model";
    area.setAttribute("aria-invalid", String(Boolean(textProblem)));
    drawGutter(text.split("\n").length, textProblem?.line);
    const where = textProblem?.line ? `Line ${textProblem.line}: ` : "";
    render(byId("text-error"), textProblem && h("p", { class: "error" }, where, prose(sentence(textProblem.cause))));
  });
}

function drawGutter(count, wrong) {
  const numbers = (first, last) => Array.from({ length: last - first + 1 }, (_, k) => `${first + k}\n`).join("");
  if (!wrong) return render(byId("gutter"), numbers(1, count + 2));
  render(byId("gutter"), numbers(1, wrong - 1), h("mark", null, wrong), "\n", numbers(wrong + 1, count + 2));
}

export function goToLine(line) {
  const area = byId("source");
  const start = area.value.split("\n", (line ?? 1) - 1).reduce((sum, text) => sum + text.length + 1, 0);
  area.setSelectionRange(start, start);
  area.focus();
}
