// The templates to draw with. Drag one onto the canvas, or press it.

import { place } from "./actions.js";
import { drag } from "./canvas/gestures.js";
import { glyph } from "./canvas/glyphs.js";
import { pointOf } from "./canvas/viewport.js";
import { byId, h, render } from "./dom.js";
import { BLANKS } from "./model/blanks.js";
import { instanceOf } from "./model/components.js";
import { own } from "./model/records.js";
import { state } from "./store.js";

export function drawPalette() {
  const { model, library } = state;
  const template =
    (kind) =>
    ([name, { description }]) => {
      const title = kind ? name : name.replaceAll("_", " ").replace(/^./, (first) => first.toUpperCase());
      return item({
        title,
        description,
        kind: kind ?? name,
        stem: name.split("_").at(-1) || name,
        entry: instanceOf(model, name),
      });
    };
  const builtIn = Object.entries(library).filter(([name]) => !own(model.templates, name));
  render(
    byId("palette"),
    group("Library", builtIn.map(template())),
    group(
      "Your own",
      Object.entries(BLANKS).map(([kind, blank]) => item({ ...blank, kind, stem: "part" })),
    ),
    group("Templates", Object.entries(model.templates ?? {}).map(template("template"))),
  );
}

const group = (title, items) => items.length > 0 && h("section", null, h("h2", null, title), items);

function item({ title, description, kind, stem, entry }) {
  const ghost = byId("ghost");
  const onpointerdown = (start) =>
    start.button === 0 &&
    drag(start, {
      onClick: () => place(stem, entry),
      onMove({ clientX, clientY }) {
        render(ghost, h("div", null, glyph(kind), title));
        ghost.style.translate = `${clientX}px ${clientY}px`;
      },
      onDrop(event) {
        const under = document.elementFromPoint(event.clientX, event.clientY);
        if (under?.closest("#stage")) place(stem, entry, pointOf(event));
      },
      onEnd: () => render(ghost),
    });
  // A click with no count comes from the keyboard or from assistive technology.
  const onclick = (event) => event.detail === 0 && place(stem, entry);
  const props = { type: "button", title: description?.replaceAll("`", ""), "aria-label": `Add ${title}` };
  return h("button", { ...props, onpointerdown, onclick }, glyph(kind), h("span", null, title));
}
