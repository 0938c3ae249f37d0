// The shapes of nodes, and the curves of the arrows between them.

const CARD = [74, 27];
const HALF_SIZES = { place: [24, 24], transition: [10, 26], immediate: [5, 26] };
const BENDS = [0, 62, -62, 90, -90, 130, -130]; // The least keeps a label off the badge of the node that it passes.
const SAMPLES = [0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8];
const MOST_DETOURED = 150;

/** Half a node's width and height. */
export const halfSize = (node) => (Object.hasOwn(HALF_SIZES, node.kind) ? HALF_SIZES[node.kind] : CARD);

export function covers(node, [x, y], margin = 0) {
  const [width, height] = halfSize(node);
  return Math.abs(x - node.x) < width + margin && Math.abs(y - node.y) < height + margin;
}

/** For each arrow: its path, its head, and where its label goes. Arrows between the same nodes fan out. */
export function route({ nodes, arrows, byId }) {
  const pair = ({ from, to }) => JSON.stringify([from, to].sort());
  const bundles = new Map();
  for (const arrow of arrows) bundles.set(pair(arrow), [...(bundles.get(pair(arrow)) ?? []), arrow]);
  const obstacles = nodes.length > MOST_DETOURED ? [] : nodes;
  const labels = [];
  return arrows.map((arrow) => {
    const [from, to, bundle] = [byId.get(arrow.from), byId.get(arrow.to), bundles.get(pair(arrow))];
    const rank = bundle.indexOf(arrow);
    if (from === to) return loop(from, rank);
    const upright = Math.abs(from.y - to.y) > Math.abs(from.x - to.x);
    const fan = (rank - (bundle.length - 1) / 2) * (upright ? 84 : 60) * (arrow.from < arrow.to ? 1 : -1);
    const clear = (bend) => {
      const points = SAMPLES.map(curve(from, to, bend).at);
      return obstacles.every((node) => node === from || node === to || !points.some((p) => covers(node, p, 12)));
    };
    const bends = BENDS.map((bend) => (fan ? fan + Math.sign(fan) * Math.abs(bend) : bend));
    return trimmed(curve(from, to, bends.find(clear) ?? fan), from, to, labels);
  });
}

/** A parabola from centre to centre whose middle lies `bend` to the left of the straight line. */
function curve(from, to, bend) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const push = (2 * bend) / (Math.hypot(dx, dy) || 1);
  const control = [from.x + dx / 2 + dy * push, from.y + dy / 2 - dx * push];
  const blend = (s, t) => {
    const weights = [(1 - s) * (1 - t), s * (1 - t) + t * (1 - s), s * t];
    const mix = (...values) => values.reduce((sum, value, k) => sum + value * weights[k], 0);
    return [mix(from.x, control[0], to.x), mix(from.y, control[1], to.y)];
  };
  return { at: (t) => blend(t, t), blend };
}

function trimmed({ at, blend }, from, to, labels) {
  const leave = (node, inner) => {
    let [inside, outside] = [inner, 0.5];
    for (let step = 0; step < 10; step += 1) {
      const middle = (inside + outside) / 2;
      if (covers(node, at(middle), 4)) inside = middle;
      else outside = middle;
    }
    return outside;
  };
  const [start, end] = [leave(from, 0), leave(to, 1)];
  const spots = [0.5, 0.35, 0.65, 0.25, 0.75].map((t) => at(start + t * (end - start)));
  const vacant = ([x, y]) => labels.every(([a, b]) => Math.abs(a - x) > 100 || Math.abs(b - y) > 36);
  labels.push(spots.find(vacant) ?? spots[0]);
  const control = blend(start, end);
  return { path: `M${at(start)}Q${control} ${at(end)}`, head: head(control, at(end)), middle: labels.at(-1) };
}

function loop(node, rank) {
  const [top, rise] = [node.y - halfSize(node)[1] - 4, 58 + 50 * rank];
  const [control, end] = [
    [node.x + 60, top - rise],
    [node.x + 22, top],
  ];
  const path = `M${node.x - 22},${top}C${node.x - 60},${top - rise} ${control} ${end}`;
  return { path, head: head(control, end), middle: [node.x, top - 0.75 * rise - 12] };
}

function head([fromX, fromY], [x, y]) {
  return `translate(${x} ${y}) rotate(${(Math.atan2(y - fromY, x - fromX) * 180) / Math.PI})`;
}
