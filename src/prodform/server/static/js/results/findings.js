// A reason why there is no product form.

import { h, prose } from "../dom.js";
import { sentence } from "../format.js";

export const findingNote = ({ message }) => h("p", { class: "finding" }, prose(sentence(message)));
