// The figures of one component or link, for the Edit tab.

import { caveat } from "../format.js";
import { section } from "../inspector/fields.js";
import { own } from "../model/records.js";
import { currentResult } from "../store.js";
import { distributionCharts } from "./chart.js";
import { figureTable } from "./tables.js";

/** Nothing, unless the present result has an entry of that name. */
function results(kind, name, view) {
  const result = currentResult();
  const entry = own(result?.[kind], name);
  return entry && section(`Results${caveat(result.exact)}`, view(entry));
}

export const componentResults = (name) => results("components", name, componentFigures);

export const linkResults = (name) => results("links", name, linkFigures);

const linkFigures = (link) =>
  figureTable([
    ["Reversed rate", link.reversed_rate],
    ["Throughput", link.throughput],
  ]);

function componentFigures({ mean, throughput, distribution }) {
  const flows = Object.entries(throughput).filter(([, value]) => value !== 0);
  return [
    figureTable([
      ...Object.entries(mean).map(([variable, value]) => [`Mean ${variable}`, value]),
      ...flows.map(([label, value]) => [`Throughput of ${label}`, value]),
    ]),
    distributionCharts(distribution),
  ];
}
