// An answer or a page of working, marked as it is typed.

import { $, option, show, word } from "./dom.js";
import { Editor } from "./editor.js";
import { model } from "./model.js";
import { change, modelRequest, state } from "./state.js";
import { afterPause, drop, run } from "./tasks.js";

const checkSoon = afterPause(600, refreshCheck);
const editor = new Editor($("working"), (working) => {
  change({ working });
  outdate();
  checkSoon();
});

function outdate() {
  drop("check");
  $("marked").classList.add("stale");
}

export async function refreshCheck() {
  outdate();
  if (!model.described || state.view !== "check") return;
  const quantities = Object.entries(model.described.quantities);
  const options = quantities.map(([name, title]) => option(name, word("answer-for", { name: title })));
  $("asked").replaceChildren(option("", word("sheet")), ...options);
  $("asked").value = Object.hasOwn(model.described.quantities, state.asked) ? state.asked : "";
  if (!state.working.trim()) return $("marked").replaceChildren();
  const asked = $("asked").value;
  const reply = await run("check", { call: "check", ...modelRequest(), quantities: asked, text: state.working });
  if (!reply) return;
  $("marked").classList.toggle("single", Boolean(asked));
  show($("marked"), reply, refreshCheck);
  if (!reply.error) $("aloud").textContent = $("marked").querySelector(asked ? ".verdict" : ".summary").textContent;
}

export function startCheck() {
  editor.set(state.working);
}

$("asked").onchange = ({ target }) => {
  change({ asked: target.value });
  refreshCheck();
};
