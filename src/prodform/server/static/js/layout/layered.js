// Columns in the direction of flow, for networks that have one.

const SWEEPS = 4;

/** Each node's [column, row]. `edges` are pairs of indices. A long thin network is folded back and forth. */
export function layered(count, edges) {
  const columns = columnsOf(count, edges);
  const row = untangle(columns, count, edges);
  const height = Math.max(...columns.map((column) => column.length));
  const width = columns.length > 5 ? Math.ceil(Math.sqrt(columns.length * height * 0.75)) : columns.length;
  const cells = [];
  for (const [index, column] of columns.entries()) {
    const [band, step] = [Math.floor(index / width), index % width];
    for (const node of column) cells[node] = [band % 2 ? width - 1 - step : step, band * height + row[node]];
  }
  return cells;
}

/** By distance from where the flow starts, which keeps every forward link short. */
function columnsOf(count, edges) {
  const next = Array.from({ length: count }, () => []);
  const entered = new Set();
  for (const [from, to] of edges) {
    next[from].push(to);
    entered.add(to);
  }
  const columns = [];
  const seen = new Set();
  const spread = (starts) => {
    let front = starts;
    for (let depth = 0; front.length; depth += 1) {
      for (const node of front) seen.add(node);
      columns[depth] = [...(columns[depth] ?? []), ...front];
      front = [...new Set(front.flatMap((node) => next[node]))].filter((node) => !seen.has(node));
    }
  };
  spread([...next.keys()].filter((node) => !entered.has(node)));
  for (const node of next.keys()) if (!seen.has(node)) spread([node]);
  return columns;
}

/** Order each column by its neighbours' mean row. Returns each node's row, with the columns centred. */
function untangle(columns, count, edges) {
  const neighbours = neighboursOf(count, edges);
  const row = [];
  const number = (column) => {
    for (const [index, node] of column.entries()) row[node] = index - (column.length - 1) / 2;
  };
  columns.forEach(number);
  const pull = (node) => neighbours[node].reduce((sum, other) => sum + row[other], 0) / (neighbours[node].length || 1);
  for (let sweep = 0; sweep < SWEEPS; sweep += 1) {
    for (const column of columns) number(column.sort((a, b) => pull(a) - pull(b)));
  }
  return row;
}

export function neighboursOf(count, edges) {
  const neighbours = Array.from({ length: count }, () => []);
  for (const [from, to] of edges) {
    neighbours[from].push(to);
    neighbours[to].push(from);
  }
  return neighbours;
}
