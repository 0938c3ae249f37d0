// The side panel's tabs, and its width.

import { drag } from "./canvas/gestures.js";
import { byId } from "./dom.js";
import { state, update, watch } from "./store.js";

export function setUpTabs() {
  const tabs = [...document.querySelectorAll('[role="tab"]')];
  const panelOf = (tab) => tab.getAttribute("aria-controls");
  for (const [index, tab] of tabs.entries()) {
    tab.onclick = () => update({ tab: panelOf(tab) });
    tab.onkeydown = ({ key }) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
      if (!step) return;
      const next = tabs.at((index + step) % tabs.length);
      next.focus();
      next.click();
    };
  }
  watch(["tab"], () => {
    for (const tab of tabs) {
      const current = panelOf(tab) === state.tab;
      tab.setAttribute("aria-selected", String(current));
      tab.tabIndex = current ? 0 : -1;
      byId(panelOf(tab)).hidden = !current;
    }
  });
  const onMove = ({ clientX }) => document.body.style.setProperty("--side", `${innerWidth - clientX}px`);
  byId("divider").onpointerdown = (event) => {
    event.preventDefault();
    drag(event, { onMove });
  };
}
