// Tables of names and figures.

import { h } from "../dom.js";
import { figure } from "../format.js";

const MOST_ROWS = 300;

/** Each row is a heading and its figures. */
export function figureTable(rows, titles = null) {
  const row = ([name, ...values]) =>
    h(
      "tr",
      null,
      h("th", { scope: "row" }, name),
      values.map((value) => h("td", { title: value }, figure(value))),
    );
  return [
    h(
      "table",
      { class: "figures" },
      titles &&
        h(
          "thead",
          null,
          h(
            "tr",
            null,
            titles.map((title) => h("th", { scope: "col" }, title)),
          ),
        ),
      h("tbody", null, rows.slice(0, MOST_ROWS).map(row)),
    ),
    rows.length > MOST_ROWS && h("p", { class: "hint" }, `These are the first ${MOST_ROWS} of ${rows.length}.`),
  ];
}
