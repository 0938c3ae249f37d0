// One component's figures.

import { distributionCharts } from "./chart.js";
import { figureTable } from "./tables.js";

export function componentResults({ mean, throughput, distribution }) {
  const flows = Object.entries(throughput).filter(([, value]) => value !== 0);
  return [
    figureTable([
      ...Object.entries(mean).map(([variable, value]) => [`Mean ${variable}`, value]),
      ...flows.map(([label, value]) => [`Throughput of ${label}`, value]),
    ]),
    distributionCharts(distribution),
  ];
}
