// Run a sweep on the server, and fetch its plot.
//
// `state.sweep` holds `axes`, each { name, values }; `running`; `result` or `failure`; `about` and `filename`,
// the model that the result is of; the `measure` and `kind` to plot; and `picture` or `plotFailure`.

import { attempt, Latest, post } from "../api.js";
import { meaningOf } from "../model/query.js";
import { state, update } from "../store.js";

const [solving, plotting] = [new Latest(), new Latest()];

export const change = (changes) => update({ sweep: { ...state.sweep, ...changes } });

/** With no axes, the points that the model's file lists. */
export function run(axes) {
  const { model, filename } = state;
  const vary = axes.length ? Object.fromEntries(axes.map(({ name, values }) => [name, values])) : null;
  change({ running: true, failure: null });
  solving.start(async (signal) => {
    const { answer: result, refusal: failure } = await attempt(post("editor/sweep", { model, vary }, signal));
    plotting.stop();
    change({ running: false, result, failure, about: meaningOf(model), filename, picture: null, plotFailure: null });
    if (!result?.measures.length) return;
    const kept = result.measures.includes(state.sweep.measure);
    plot({ measure: kept ? state.sweep.measure : result.measures[0], kind: "auto" });
  });
}

export function stop() {
  solving.stop();
  change({ running: false });
}

export function plot(choices) {
  change({ ...choices, picture: null, plotFailure: null });
  const { result, measure, kind } = state.sweep;
  const points = result.rows.map((row) => row.parameters);
  const figures = result.rows.map((row) => row.measures[measure]);
  const exact = result.rows.every((row) => row.exact !== false);
  plotting.start(async (signal) => {
    const { answer, refusal } = await attempt(post("editor/plot", { points, measure, figures, exact, kind }, signal));
    const picture = answer && (await decoded(answer.png));
    if (!signal.aborted) change({ picture, plotFailure: refusal });
  });
}

/** A bitmap for a canvas, as the page's policy allows no images from data. */
function decoded(base64) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  return createImageBitmap(new Blob([bytes], { type: "image/png" }));
}
