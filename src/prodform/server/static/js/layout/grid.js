// Nodes on a grid, swapped about by simulated annealing until linked ones are close. For tangled networks.

import { neighboursOf } from "./layered.js";

const STEPS_FOR_EACH_NODE = 3000;
const MOST_STEPS = 1_000_000;

/** Each node's [column, row]. The same network always gets the same answer. */
export function annealed(count, edges, [cellWidth, cellHeight]) {
  const width = Math.ceil(Math.sqrt((1.5 * count * cellHeight) / cellWidth));
  const size = width * Math.ceil((1.15 * count) / width);
  const neighbours = neighboursOf(count, edges);
  const cellOf = Array.from({ length: count }, (_, node) => node);
  const nodeAt = Array.from({ length: size }, (_, cell) => (cell < count ? cell : -1));
  const [x, y] = [(cell) => cell % width, (cell) => Math.floor(cell / width)];
  const distance = (a, b) => (x(a) - x(b)) ** 2 + (((y(a) - y(b)) * cellHeight) / cellWidth) ** 2;
  const strain = (node) => (neighbours[node] ?? []).reduce((sum, k) => sum + distance(cellOf[node], cellOf[k]), 0);
  const swap = (a, b) => {
    [nodeAt[a], nodeAt[b]] = [nodeAt[b], nodeAt[a]];
    for (const cell of [a, b]) if (nodeAt[cell] >= 0) cellOf[nodeAt[cell]] = cell;
  };
  const random = generator();
  const steps = Math.min(STEPS_FOR_EACH_NODE * count, MOST_STEPS);
  for (let step = 0; step < steps; step += 1) {
    const temperature = width * 3 * 0.003 ** (step / steps);
    const [a, b] = [cellOf[Math.floor(random() * count)], Math.floor(random() * size)];
    const before = strain(nodeAt[a]) + strain(nodeAt[b]);
    swap(a, b);
    if (random() > Math.exp((before - strain(nodeAt[a]) - strain(nodeAt[b])) / temperature)) swap(a, b);
  }
  // Staggered columns keep links from running through the nodes between their ends.
  return cellOf.map((cell) => [x(cell), y(cell) + (x(cell) % 2) / 2]);
}

function generator() {
  let seed = 1;
  return () => {
    seed = (seed * 48271) % 2147483647;
    return seed / 2147483647;
  };
}
