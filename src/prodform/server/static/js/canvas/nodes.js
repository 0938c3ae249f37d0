// How a node looks.

import { classes, h } from "../dom.js";
import { shorten, shortName } from "../format.js";
import { halfSize } from "./geometry.js";
import { glyphPath } from "./glyphs.js";
import { nodeMarks } from "./marks.js";

export function nodeView(node, flags) {
  const { error, reason, mean } = nodeMarks(node);
  const [width, height] = halfSize(node);
  const isCard = width > height;
  const spoken = [`${node.name}, ${node.kind.replaceAll("_", " ")}`, node.caption, mean, error, reason];
  const props = {
    class: `node ${isCard ? "card" : node.kind} ${classes({ ...flags, wrong: error, offending: reason })}`,
    transform: `translate(${node.x} ${node.y})`,
    "data-node": node.id,
    role: "button",
    tabindex: 0,
    "aria-pressed": String(flags.selected),
    "aria-label": spoken.filter(Boolean).join(". "),
  };
  const round = node.kind === "place" ? width : isCard ? 10 : 2;
  return h(
    "g",
    props,
    h("title", null, spoken.filter(Boolean).join("\n")),
    h("rect", { class: "body", x: -width, y: -height, width: 2 * width, height: 2 * height, rx: round }),
    h("g", null, isCard ? cardFace(node, width) : netFace(node, height)),
    mean && badge(mean, isCard ? height + 3 : height + 14),
    node.selection.component !== undefined && handle(width),
  );
}

const cardFace = (node, width) => [
  h("path", { class: "icon detail", d: glyphPath(node.kind), transform: `translate(${9 - width} -10)` }),
  h("text", { class: "name detail", x: 44 - width, y: -3 }, shortName(node.name, 13)),
  h("text", { class: "caption detail", x: 44 - width, y: 12 }, shorten(node.caption, 18)),
  h("text", { class: "overview" }, shortName(node.name, 8)),
];

const netFace = (node, height) => [
  h("text", { class: "name above", y: -height - 8 }, shortName(node.name, 20)),
  node.kind === "place" && h("text", { class: "name tokens" }, shorten(node.tokens, 5)),
];

function badge(text, y) {
  const width = 14 + 5.8 * text.length;
  return h(
    "g",
    { class: "badge detail", transform: `translate(0 ${y})` },
    h("rect", { x: -width / 2, y: -9, width, height: 18, rx: 9 }),
    h("text", null, text),
  );
}

const handle = (x) =>
  h(
    "g",
    { class: "handle", transform: `translate(${x} 0)` },
    h("title", null, "Drag to another component to link them"),
    h("circle", { class: "reach", r: 16 }),
    h("circle", { r: 7.5 }),
    h("path", { d: "M-3.5 0h7M0-3.5v7" }),
  );
