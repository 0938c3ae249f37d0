// What is said beside the figures.

import { h, prose } from "../dom.js";
import { sentence } from "../format.js";

export const findingNote = ({ message }) => h("p", { class: "finding" }, prose(sentence(message)));

export const noteList = (notes) => notes.map((note) => h("p", { class: "hint" }, prose(sentence(note))));

export const OUTDATED = h("p", { class: "outdated" }, "These figures are of the model before your last change.");

export const errorAlert = ({ message }) => h("p", { class: "error", role: "alert" }, prose(sentence(message)));
