// How a link looks: its arrow, its label, and the reason if it breaks the product form.

import { classes, h } from "../dom.js";
import { figure, shorten } from "../format.js";
import { arrowMarks } from "./marks.js";

const CALLOUT_COLUMNS = 38;
const CALLOUT_LINES = 5;

/** The line and the label are drawn in separate layers, so that no line crosses a label. */
export function arrowViews(arrow, { path, head, middle }, flags) {
  const { error, reason, rate, about } = arrowMarks(arrow);
  const look = classes({ ...flags, wrong: error, offending: reason });
  const index = arrow.selection?.link;
  const share =
    arrow.probability !== undefined && arrow.probability !== 1 && `p ${shorten(figure(arrow.probability, 3), 12)}`;
  const reversed = typeof rate === "number" && `x ${about}${figure(rate, 4)}`;
  const fault = error ?? (reason && `Breaks the product form: ${reason}`);
  const spoken = [`Link from ${arrow.from} to ${arrow.to}`, arrow.label, share && `probability ${arrow.probability}`];
  const title = [...spoken, reversed && `reversed rate ${about}${figure(rate)}`, fault].filter(Boolean);
  const control = index !== undefined && { role: "button", tabindex: 0, "aria-pressed": String(flags.selected) };
  const line = h(
    "g",
    { class: `arrow ${look}`, "data-link": index, "aria-label": title.join(". "), role: "img", ...control },
    h("title", null, title.join("\n")),
    h("path", { class: "reach", d: path }),
    h("path", { class: "line", d: path }),
    h(
      "g",
      { transform: head },
      h("path", { class: `head ${arrow.inhibits ? "ring" : ""}`, d: arrow.inhibits ? RING : POINT }),
    ),
  );
  const props = { class: `label ${look}`, "data-link": index, transform: `translate(${middle})` };
  return { line, label: h("g", props, tag(shorten(arrow.label, 24), share, reversed, fault)), reason, middle };
}

const POINT = "M1 0l-10 4.5v-9z";
const RING = "M0 0a4 4 0 1 0-8 0a4 4 0 1 0 8 0";

function tag(label, share, reversed, fault) {
  const figures = [share, reversed].filter(Boolean).join("  ");
  if (!label && !figures) return [];
  const width = 12 + 5.7 * Math.max(label.length, figures.length);
  const height = label && figures ? 32 : 19;
  return [
    h(
      "g",
      { class: "detail" },
      h("rect", { x: -width / 2, y: -height / 2, width, height, rx: 6 }),
      h("text", { y: figures ? -7 : 0 }, label),
      h(
        "text",
        { class: "figures", y: label ? 7 : 0 },
        share,
        h("tspan", { class: "rate", dx: share ? 7 : 0 }, reversed),
      ),
    ),
    fault &&
      h(
        "g",
        { class: "alert", transform: `translate(${width / 2} ${-height / 2})` },
        h("circle", { r: 8 }),
        h("text", null, "!"),
      ),
  ];
}

/** The reason, written out below the link. */
export function callout({ reason, middle: [x, y] }) {
  const lines = wrap(reason.replaceAll("`", ""));
  const [width, height] = [20 + 6 * Math.max(...lines.map((line) => line.length)), 14 + 15 * lines.length];
  return h(
    "g",
    { class: "callout detail", transform: `translate(${x} ${y + 18})` },
    h("path", { d: "M0 0v34" }),
    h("rect", { x: -width / 2, y: 34, width, height, rx: 8 }),
    lines.map((line, k) => h("text", { x: 10 - width / 2, y: 52 + 15 * k }, line)),
  );
}

function wrap(text) {
  const lines = [""];
  for (const word of text.split(" ")) {
    if (lines.at(-1) && lines.at(-1).length + word.length > CALLOUT_COLUMNS) lines.push("");
    lines[lines.length - 1] += `${shorten(word, CALLOUT_COLUMNS)} `;
  }
  return lines.length > CALLOUT_LINES ? [...lines.slice(0, CALLOUT_LINES - 1), `${lines[CALLOUT_LINES - 1]}…`] : lines;
}
