// The page as a whole: its language, its views and its link.

import { refreshCheck, startCheck } from "./check.js";
import { $, announce, copy, setWords, word } from "./dom.js";
import { model, startModel } from "./model.js";
import { refreshPractice, startPractice } from "./practice.js";
import { refreshResults, startResults } from "./results.js";
import { change, link, restore, state } from "./state.js";
import { cancelAll, run } from "./tasks.js";

const desk = matchMedia("(min-width: 960px)"); // where the model is always in sight
const tabs = [...document.querySelectorAll("nav button")];
const documentStyle = new CSSStyleSheet();
document.adoptedStyleSheets = [documentStyle];

function refresh() {
  for (const hint of document.querySelectorAll(".needs-model")) hint.hidden = !model.isFaulty;
  refreshResults();
  refreshCheck();
}

function showView() {
  const isKnown = tabs.some((tab) => tab.dataset.view === state.view && !tab.hidden);
  if (!isKnown) state.view = "model";
  if (state.view === "model" && desk.matches) state.view = "results";
  document.body.dataset.view = state.view;
  for (const tab of tabs) tab.ariaCurrent = String(tab.dataset.view === state.view);
  refresh();
  refreshPractice();
}

async function start() {
  const offer = await run("start", { call: "start" });
  if (!offer) return;
  $("unstarted").hidden = !offer.error;
  if (offer.error) return setTimeout(start, 3000);
  documentStyle.replaceSync(offer.css);
  document.documentElement.lang = $("lang").value = state.lang;
  setWords(offer.words);
  model.described = null;
  startResults(offer);
  startCheck();
  startPractice(offer);
  startModel(offer);
  state.view ||= offer.exam ? "practice" : "model";
  showView();
}

for (const tab of tabs) {
  tab.onclick = () => {
    change({ view: tab.dataset.view });
    showView();
  };
}
desk.onchange = () => document.body.dataset.view && showView();
model.addEventListener("change", refresh);
$("lang").onchange = ({ target }) => {
  change({ lang: target.value });
  start();
};
$("link").onclick = () => copy(link());
$("cancel").onclick = cancelAll;
addEventListener("keydown", (event) => event.key === "Escape" && cancelAll());
addEventListener("hashchange", () => location.reload());

const isRestored = restore();
await start();
if (!isRestored) announce(word("bad-link"));
