// Add a link, with the labels and the probability that the modeller most likely means.

import { candidates } from "./query.js";
import { append } from "./records.js";

/** Why two components cannot be linked, if they cannot. */
export function obstacle(model, source, target) {
  if (!candidates(model, source, "from").length) return `\`${source}\` has no active label: one with rates.`;
  const [from] = candidates(model, source, "from");
  const passive = candidates(model, target, "to").filter((label) => source !== target || label !== from);
  return passive.length ? null : `\`${target}\` has no passive label for a link to end at.`;
}

/** Returns a remark if the label's other links had to give way. */
export function addLink(model, source, target) {
  const from = `${source}.${candidates(model, source, "from")[0]}`;
  const to = candidates(model, target, "to")
    .map((label) => `${target}.${label}`)
    .find((port) => port !== from);
  const siblings = (model.links ?? []).filter((link) => link.from === from);
  const shares = siblings.map((link) => link.probability ?? 1);
  const link = { from, to };
  append(model, ["links"], link);
  const even = (count) => (100 % count ? `1/${count}` : 1 / count);
  if (shares.length && shares.every((share) => share === even(shares.length))) {
    for (const each of [...siblings, link]) each.probability = even(shares.length + 1);
    return `The links from \`${from}\` now share its probability equally.`;
  }
  // A queue that feeds all its jobs back to itself would never settle.
  const probability = remainder(shares, source === target ? 0.5 : 1);
  if (probability !== 1) link.probability = probability;
  return probability === 0 ? `The other links from \`${from}\` leave this one no probability yet.` : null;
}

function remainder(shares, fraction) {
  if (shares.some((share) => typeof share !== "number")) return `1 - (${shares.join(" + ")})`;
  const left = shares.reduce((rest, share) => rest - share, 1);
  return Math.max(0, Number((left * fraction).toFixed(15)));
}
