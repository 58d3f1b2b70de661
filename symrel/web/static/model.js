// The model: its text, its fields and its diagram.

import { $, announce, element, option, showError, typeset, word } from "./dom.js";
import { Editor } from "./editor.js";
import { change, modelRequest, state } from "./state.js";
import { afterPause, drop, run } from "./tasks.js";

const LARGEST_FILE = 1e6;

// Its `described` is null while the model is being read, or is at fault.
export const model = Object.assign(new EventTarget(), { described: null, isFaulty: false });
const editor = new Editor($("model-text"), (text) => edited({ model: text }));
const describeSoon = afterPause(350, describe);
let examples = [];

function settle(described, isFaulty) {
  Object.assign(model, { described, isFaulty });
  model.dispatchEvent(new Event("change"));
}

function edited(fields) {
  change(fields);
  drop("model");
  $("diagram").classList.add("stale");
  settle(null, model.isFaulty);
  describeSoon();
}

async function describe() {
  const reply = await run("model", { call: "describe", ...modelRequest() });
  if (!reply) return;
  if (reply.fields) showFields(reply);
  if ("has_top" in reply) $("top-field").hidden = !reply.has_top;
  const line = reply.error?.line;
  editor.mark(line);
  $("notes").replaceChildren(...(reply.notes ?? []).map((note) => element("li", {}, note)));
  if (reply.error) {
    const box = showError($("model-error"), reply.error, describe);
    if (line) box.prepend(element("button", { onclick: () => editor.goTo(line) }, word("line", { line })));
    settle(null, true);
    return;
  }
  $("model-error").replaceChildren();
  typeset($("diagram"), reply.diagram);
  settle(reply, false);
}

// The fields that remain are left in place, since the user may be typing in one.
function showFields({ fields, time_unit }) {
  const inputs = () => [...$("fields").querySelectorAll("input")];
  if (inputs().map((input) => input.name).join() !== fields.map((field) => field.name).join()) {
    $("fields").replaceChildren(...fields.map(fieldFor));
  }
  inputs().forEach((input, index) => (input.placeholder = fields[index].given));
  $("at").placeholder = time_unit ? `${word("time")} (${time_unit})` : word("time");
}

function fieldFor({ name, symbol }) {
  const value = Object.hasOwn(state.values, name) ? state.values[name] : "";
  const input = element("input", { name, value, ariaLabel: name, autocomplete: "off", autocapitalize: "off" });
  input.oninput = () => edited({ values: { ...state.values, [name]: input.value } });
  return element("label", { className: "field" }, typeset(element("span"), `${symbol} =`), input);
}

function load(text) {
  const isOwnWork = state.model.trim() && !examples.includes(state.model);
  if (isOwnWork && !confirm(word("replace"))) return;
  $("fields").replaceChildren();
  edited({ model: text, top: "", values: {}, at: "", quantities: "" });
  showText();
}

function showText() {
  editor.set(state.model);
  $("at").value = state.at;
  $("top").value = state.top;
}

function decoded(bytes) {
  const marked = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.slice(0, 2).join()];
  try {
    return new TextDecoder(marked ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

export function startModel({ models, starters }) {
  examples = [];
  const group = (label, texts) => {
    const options = Object.entries(texts).map(([name, text]) => option(examples.push(text) - 1, name));
    return options.length ? [element("optgroup", { label: word(label) }, ...options)] : [];
  };
  $("examples").replaceChildren(option("", word("examples")), ...group("offered", models), ...group("starters", starters));
  state.model ||= Object.values(models)[0] ?? starters.markov;
  showText();
  describe();
}

// The choice stays shown, so that the arrow keys can walk through the list.
$("examples").onchange = ({ target }) => target.value && load(examples[target.value]);
$("model-text").addEventListener("input", () => ($("examples").value = ""));
$("at").oninput = ({ target }) => edited({ at: target.value });
$("top").oninput = ({ target }) => edited({ top: target.value });
$("open").onclick = () => $("file").click();
$("file").onchange = async ({ target }) => {
  const [file] = target.files;
  if (file?.size > LARGEST_FILE) announce(word("error.size"));
  else if (file) load(decoded(new Uint8Array(await file.arrayBuffer())));
  target.value = $("examples").value = "";
};
