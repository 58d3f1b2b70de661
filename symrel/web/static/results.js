// The results, one after another, and their derivation.

import { $, announce, copy, element, option, show, showError, word } from "./dom.js";
import { model } from "./model.js";
import { bytesOf, change, modelRequest, state } from "./state.js";
import { drop, run } from "./tasks.js";

let cards = new Map();

function chosen() {
  const names = state.quantities.split(" ").filter((name) => Object.hasOwn(model.described.quantities, name));
  return names.length ? names : model.described.usual;
}

function choose(names) {
  change({ quantities: names.join(" ") });
  refreshResults();
}

function cardFor(name) {
  const title = element("h3");
  const latex = element("button", { onclick: () => copy(card.latex) });
  const remove = element("button", { className: "quiet" }, "×");
  remove.onclick = () => {
    choose(chosen().filter((other) => other !== name));
    $("add").focus();
  };
  const body = element("div", { className: "symrel" });
  const checked = element("p", { className: "checked" });
  const row = (...children) => element("div", { className: "row ends" }, ...children);
  const node = element("article", {}, row(title, remove), body, row(checked, latex));
  node.dataset.quantity = name;
  const card = { node, title, button: latex, remove, body, checked, latex: "", from: null };
  return card;
}

function layOut({ title, quantities }) {
  const names = chosen();
  $("results-heading").textContent = title || word("results");
  cards = new Map(names.map((name) => [name, cards.get(name) ?? cardFor(name)]));
  for (const [name, card] of cards) {
    card.title.textContent = quantities[name];
    card.button.textContent = word("copy-latex");
    card.remove.ariaLabel = word("remove", { name: quantities[name] });
    card.remove.hidden = names.length === 1;
  }
  $("cards").replaceChildren(...[...cards.values()].map((card) => card.node));
  const others = Object.entries(quantities).filter(([name]) => !names.includes(name));
  $("add").replaceChildren(option("", word("add")), ...others.map(([name, text]) => option(name, text)));
}

export async function refreshResults() {
  const described = model.described;
  drop("results", "derivation");
  if (described) layOut(described);
  const outdated = [...cards].filter(([, card]) => !described || card.from !== described);
  for (const [, card] of outdated) {
    card.body.classList.add("stale");
    card.button.hidden = true;
    card.checked.textContent = "";
  }
  $("steps").classList.add("stale");
  if (!described || state.view !== "results") return;
  let cancelled;
  for (const [name, card] of outdated) {
    const reply = cancelled ?? (await run("results", { call: "result", ...modelRequest(), quantities: name }));
    if (!reply) return;
    if (reply.error?.kind === "cancelled") cancelled = reply;
    show(card.body, reply, refreshResults);
    if (reply.error) continue;
    Object.assign(card, { latex: reply.latex, from: described });
    card.button.hidden = false;
    card.checked.textContent = reply.checked && `✓ ${reply.checked}`;
  }
  if (cancelled) show($("steps"), cancelled, derive);
  else derive();
}

// With no quantities, Python leaves out those of the usual ones that are out of reach.
function derivationRequest() {
  const quantities = state.quantities && chosen().join(" ");
  return { ...modelRequest(), quantities, style: state.style, method: state.method };
}

async function derive() {
  if (!$("derivation").open || !model.described) return drop("derivation");
  $("steps").classList.add("stale");
  const reply = await run("derivation", { call: "derivation", ...derivationRequest() });
  if (reply) show($("steps"), reply, derive);
}

async function download(format) {
  if (!model.described) return announce(word("mend-model"));
  $("download-error").replaceChildren();
  const reply = await run(`download${format}`, { call: "download", ...derivationRequest(), format });
  if (!reply) return;
  if (reply.error) return showError($("download-error"), reply.error, () => download(format));
  const href = URL.createObjectURL(new Blob([bytesOf(reply.base64)]));
  element("a", { href, download: reply.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

export function startResults({ styles, methods, formats }) {
  for (const [id, names] of [["style", styles], ["method", methods]]) {
    if (!names.includes(state[id])) state[id] = names[0];
    $(id).replaceChildren(...names.map((name) => option(name, word(`${id}.${name}`))));
    $(id).value = state[id];
    $(id).onchange = () => {
      change({ [id]: $(id).value });
      derive();
    };
  }
  const buttons = formats.map((format) => element("button", { onclick: () => download(format) }, format));
  $("formats").replaceChildren(...buttons);
  $("results-heading").textContent = word("results");
}

$("add").onchange = ({ target }) => target.value && model.described && choose([target.value, ...chosen()]);
$("derivation").ontoggle = derive;
