// Small tools for the document, and the page's words.

export const $ = (id) => document.getElementById(id);

let words = {};
export const word = (key, gaps = {}) => (words[key] ?? key).replace(/<(\w+)>/g, (_, name) => gaps[name]);

export function setWords(catalogue) {
  words = catalogue;
  for (const node of document.querySelectorAll("[data-word]")) node.textContent = word(node.dataset.word);
  for (const node of document.querySelectorAll("[data-label]")) node.ariaLabel = word(node.dataset.label);
}

// Children that are strings stay text.
export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export const option = (value, text) => element("option", { value }, text);

// The one place where HTML comes in. Python wrote it, and escaped the user's text.
export function typeset(node, html) {
  node.innerHTML = html;
  node.classList.remove("stale");
  for (const grid of node.querySelectorAll("[data-columns]")) {
    grid.style.gridTemplateColumns = `repeat(${grid.dataset.columns}, auto)`;
  }
  return node;
}

// The lines after the first point at the fault, so they keep their spacing.
export function showError(node, error, retry) {
  const [sentence, ...excerpt] = error.message.split("\n");
  const box = element("div", { className: "error" });
  if (retry && ["busy", "cancelled", "offline"].includes(error.kind)) {
    box.append(element("button", { onclick: retry }, word("retry")));
  }
  if (error.kind !== "input") box.append(word(`error.${error.kind}`), " ");
  box.append(element("span", { lang: "en" }, sentence));
  if (excerpt.length) box.append(element("pre", {}, excerpt.join("\n")));
  node.replaceChildren(box);
  node.classList.remove("stale");
  return box;
}

export function show(node, reply, retry) {
  if (reply.error) showError(node, reply.error, retry);
  else typeset(node, reply.html);
}

let fading;
export function announce(text) {
  $("said").textContent = text;
  clearTimeout(fading);
  fading = setTimeout(() => $("said").replaceChildren(), 4000);
}

export async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    // Over plain HTTP from another machine, only the older way is allowed.
    const focused = document.activeElement;
    const holder = document.body.appendChild(element("textarea", { value: text, className: "offstage" }));
    holder.select();
    const copied = document.execCommand("copy");
    holder.remove();
    focused.focus();
    if (!copied) return announce(word("not-copied"));
  }
  announce(word("copied"));
}
