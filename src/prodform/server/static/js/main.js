// Start the editor.

import { attempt, get } from "./api.js";
import { listenToPointer } from "./canvas/gestures.js";
import { drawScene } from "./canvas/scene.js";
import { restoreView } from "./canvas/viewport.js";
import { acceptDroppedFiles } from "./files.js";
import { drawInspector } from "./inspector/panel.js";
import { listenToKeys } from "./keys.js";
import { drawPalette } from "./palette.js";
import { drawResults } from "./results/panel.js";
import { drawStatus } from "./results/status.js";
import { keepInStep } from "./review.js";
import { keepDocument } from "./storage.js";
import { update, watch } from "./store.js";
import { setUpSweep } from "./sweep/panel.js";
import { setUpTabs } from "./tabs.js";
import { setUpText } from "./text.js";
import { toast } from "./toast.js";
import { setUpToolbar } from "./toolbar.js";

const { answer: library, refusal } = await attempt(get("api/library"));
if (refusal) toast(refusal.message, { error: true });
update({ library: library ?? {} });

keepDocument();
setUpToolbar();
setUpTabs();
setUpText();
setUpSweep();
listenToPointer();
listenToKeys();
acceptDroppedFiles();

const SHOWN = ["model", "drawing", "selection", "problem", "textProblem", "outcome", "stale"];
watch(["model"], drawPalette);
watch(SHOWN, drawScene);
watch(SHOWN, drawInspector);
watch(["outcome", "stale", "textProblem", "drawing"], drawResults);
watch([...SHOWN, "solving", "tab"], drawStatus);
restoreView();
keepInStep();
