// A component's distribution as bars.

import { h } from "../dom.js";
import { figure, shorten } from "../format.js";

const [WIDTH, HEIGHT, LEFT, TOP, BOTTOM] = [340, 112, 38, 8, 20];
const MOST_BARS = 60;
const MOST_NAMED = 12;
const MOST_VARIABLES = 4;
const UNSEEN = 1e-3; // The share of a long distribution that is left off each end.

/** A chart for each variable. */
export function distributionCharts({ variables, states, probabilities, rest }) {
  const charts = variables.slice(0, MOST_VARIABLES).map((variable, column) => {
    const marginal = new Map();
    for (const [k, state] of states.entries())
      marginal.set(state[column], (marginal.get(state[column]) ?? 0) + probabilities[k]);
    const bars = [...marginal];
    if (!bars.length) return null;
    return bars.every(([value]) => typeof value === "number") ? columns(variable, binned(bars)) : rows(variable, bars);
  });
  const omitted = variables.length - MOST_VARIABLES;
  return [
    charts,
    omitted > 0 && h("p", { class: "hint" }, `${omitted} more variables are not charted.`),
    rest > UNSEEN && h("p", { class: "hint" }, `States with probability ${figure(rest, 3)} in all are not shown.`),
  ];
}

/** Evenly spaced bars, as [label, probability], over the values that hold nearly all of the mass. */
function binned(bars) {
  bars.sort(([a], [b]) => a - b);
  const edge = (ordered) => {
    let mass = 0;
    const reached = ordered.find(([, probability]) => {
      mass += probability;
      return mass > UNSEEN;
    });
    return (reached ?? ordered[0])[0];
  };
  const [low, high] = bars.length > MOST_NAMED ? [edge(bars), edge(bars.toReversed())] : [bars[0][0], bars.at(-1)[0]];
  const step = Math.ceil((high - low + 1) / MOST_BARS);
  const bins = Array.from({ length: Math.floor((high - low) / step) + 1 }, (_, k) => [low + k * step, 0]);
  for (const [value, probability] of bars) {
    if (value >= low && value <= high) bins[Math.floor((value - low) / step)][1] += probability;
  }
  return { bins, step };
}

function columns(variable, { bins, step }) {
  const top = Math.max(...bins.map(([, probability]) => probability)) || 1;
  const [pitch, base] = [Math.min((WIDTH - LEFT) / bins.length, 48), HEIGHT - BOTTOM];
  const every = Math.ceil((14 + 6 * String(bins.at(-1)[0]).length) / pitch);
  const name = (value) => (step > 1 ? `${variable} from ${value} to ${value + step - 1}` : `${variable} = ${value}`);
  const bar = ([value, probability], k) => {
    const height = (probability / top) * (base - TOP);
    const box = { class: "bar", x: LEFT + (k + 0.1) * pitch, y: base - height, width: 0.8 * pitch, height };
    return [
      h("rect", box, h("title", null, `P(${name(value)}) = ${figure(probability)}`)),
      k % every === 0 && h("text", { x: LEFT + (k + 0.5) * pitch, y: HEIGHT - 6, class: "middle" }, value),
    ];
  };
  const rule = (y, text) => [
    h("path", { class: "rule", d: `M${LEFT} ${y}H${WIDTH}` }),
    h("text", { x: LEFT - 5, y: y + 3, class: "end" }, text),
  ];
  const spoken = bins.slice(0, 6).map(([value, probability]) => `${name(value)}: ${figure(probability, 3)}`);
  return h(
    "figure",
    null,
    h("figcaption", null, `Probability of ${variable}`, step > 1 && `, in groups of ${step}`),
    h(
      "svg",
      { class: "chart", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": spoken.join("; ") },
      rule(TOP, figure(top, 2)),
      rule(base, 0),
      bins.map(bar),
    ),
  );
}

function rows(variable, bars) {
  const many = bars.length > MOST_NAMED;
  const shown = many ? bars.toSorted((a, b) => b[1] - a[1]).slice(0, MOST_NAMED) : bars;
  const row = ([name, probability]) =>
    h(
      "tr",
      null,
      h("th", { scope: "row", title: name }, shorten(String(name), 24)),
      h("td", { class: "meter" }, h("progress", { value: probability, max: 1, "aria-hidden": "true" })),
      h("td", null, figure(probability, 4)),
    );
  const caption = `Probability of ${variable}${many ? `: the likeliest ${MOST_NAMED} of ${bars.length}` : ""}`;
  return h("figure", null, h("figcaption", null, caption), h("table", { class: "figures plain" }, shown.map(row)));
}
