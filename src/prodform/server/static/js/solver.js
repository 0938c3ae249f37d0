// Solve on request, and after each change while that is switched on.

import { attempt, Latest, post } from "./api.js";
import { byId } from "./dom.js";
import { isEmpty, meaningOf } from "./model/query.js";
import { state, update } from "./store.js";

const solving = new Latest();
let meaning;
let halted = false;

export function modelChanged() {
  const before = meaning;
  meaning = meaningOf(state.model);
  if (meaning === before) return;
  stop();
  halted = false;
  update({ stale: true, ...(isEmpty(state.model) && { outcome: null }) });
}

async function run(signal) {
  const request = { model: state.model };
  const { answer, refusal } = await attempt(post("api/solve", request, signal));
  // Without figures there may still be a verdict, which says what stands in the way.
  const verdict = refusal?.kind === "no-answer" ? (await attempt(post("api/check", request, signal))).answer : null;
  const problem = refusal?.kind === "invalid" ? refusal : null;
  update({ outcome: { result: answer ?? verdict, failure: refusal }, problem, stale: false, solving: false });
}

function start() {
  if (isEmpty(state.model)) return;
  update({ solving: true });
  solving.start(run);
}

export function solve() {
  update({ tab: "results" });
  start();
}

export function solveIfLive() {
  if (byId("live").checked && state.stale && !state.solving && !halted) start();
}

export function stop() {
  solving.stop();
  halted = true;
  update({ solving: false });
}
