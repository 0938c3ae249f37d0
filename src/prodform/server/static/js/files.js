// Open a file or an example, and download the model.

import { attempt, importFile } from "./api.js";
import { showAll } from "./canvas/viewport.js";
import { commit } from "./history.js";
import { review } from "./review.js";
import { NO_DRAWING, state, update } from "./store.js";
import { toast } from "./toast.js";

export const stem = (name) => name.replace(/\.[^.]*$/, "");

/** Replace the document. Undo brings the one before back. */
export async function show(filename, { model, text, ahead = null }) {
  // A field keeps what it shows for as long as it has the focus.
  if (document.activeElement?.matches("input")) document.activeElement.blur();
  commit({ model, text, ahead, filename, selection: null, outcome: null, problem: null, textProblem: null });
  update({ drawing: NO_DRAWING, stale: true });
  showAll();
  await review();
  if (model.petri || model.queueing) showAll();
}

export async function open(file) {
  const { answer, refusal } = await attempt(importFile(file.name, file));
  if (answer) return show(stem(file.name), answer);
  if (!refusal.isOfModel || !/\.(ya?ml|json)$/i.test(file.name)) return toast(refusal.message, { error: true });
  // A model file with a mistake in it can be put right here.
  await show(stem(file.name), { model: {}, text: await file.text(), ahead: "text" });
  update({ tab: "text" });
}

export function save(name, text, type) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 10_000);
}

export async function download() {
  if (state.ahead === "model") await review();
  if (state.ahead !== "model") return save(`${state.filename}.yaml`, state.text, "application/yaml");
  // The server writes the YAML. Without it the work must still be saved, and JSON is a model file too.
  save(`${state.filename}.json`, JSON.stringify(state.model, null, 2), "application/json");
}

export function acceptDroppedFiles() {
  addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    open(event.dataTransfer.files[0]);
  });
}
