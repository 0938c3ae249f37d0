// What the latest result and the model's error say about each node and arrow.

import { figure, shorten } from "../format.js";
import { sameSelection } from "../graph.js";
import { selectionFor } from "../model/query.js";
import { own } from "../model/records.js";
import { currentResult, state } from "../store.js";

const findings = () => currentResult()?.findings ?? [];

function errorAt({ selection }) {
  const { model, problem } = state;
  return problem && sameSelection(selection, selectionFor(model, problem.path)) ? problem.cause : null;
}

export const findingsOnLink = (name) => findings().filter(({ links }) => links.includes(name));

/** A finding is shown at its links if it has any, and else at its components. */
export const findingsOnComponent = (name) =>
  findings().filter(({ links, components }) => !links.length && components.includes(name));

export function arrowMarks(arrow) {
  const result = currentResult();
  const rate = own(result?.links, arrow.link)?.reversed_rate;
  return { error: errorAt(arrow), reason: findingsOnLink(arrow.link)[0]?.message, rate, about: about(result) };
}

export function nodeMarks(node) {
  const result = currentResult();
  const reason = findingsOnComponent(node.component)[0]?.message;
  return { error: errorAt(node), reason, mean: result && meanOf(node, result) };
}

const about = (result) => (result?.exact === false ? "≈ " : "");

function meanOf(node, result) {
  const measured = own(result.measures, node.measure);
  if (measured !== undefined) return `${node.quantity} ${about(result)}${figure(measured, 3)}`;
  const [first] = Object.entries(own(result.components, node.component)?.mean ?? {});
  return first && `mean ${shorten(first[0], 10)} ${about(result)}${figure(first[1], 3)}`;
}
