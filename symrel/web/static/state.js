// The user's work. It lives in the browser alone: in its storage, and after the # of a link.

const KEY = "symrel";

export const state = {
  lang: navigator.language.startsWith("fr") ? "fr" : "en",
  view: "",
  model: "",
  top: "",
  values: {},
  at: "",
  quantities: "", // with spaces between; none means the usual ones
  style: "full",
  method: "laplace",
  asked: "",
  working: "",
  seed: "",
  answers: {},
};

// Only known fields, and only texts, are taken from a link.
function adopt(json) {
  const found = JSON.parse(json);
  for (const [name, usual] of Object.entries(state)) {
    const value = found[name];
    if (typeof usual === "string" && typeof value === "string") state[name] = value;
    if (typeof usual === "object" && value && typeof value === "object") {
      state[name] = Object.fromEntries(Object.entries(value).filter(([, text]) => typeof text === "string"));
    }
  }
  if (state.lang !== "fr") state.lang = "en";
}

export const bytesOf = (base64) => Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));

// Whether all went well. A tab keeps its own work, and a new tab starts from the latest.
export function restore() {
  try {
    adopt(sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY) ?? "{}");
  } catch {
    // Storage is forbidden or damaged, so the page starts afresh.
  }
  if (!location.hash) return true;
  const carried = location.hash.slice(1).replaceAll("-", "+").replaceAll("_", "/");
  history.replaceState(null, "", location.pathname);
  try {
    adopt(new TextDecoder().decode(bytesOf(carried)));
    sessionStorage.setItem(KEY, JSON.stringify(state));
    return true;
  } catch {
    return false;
  }
}

export function change(fields) {
  Object.assign(state, fields);
  try {
    for (const storage of [sessionStorage, localStorage]) storage.setItem(KEY, JSON.stringify(state));
  } catch {
    // Storage is forbidden or full. A link still carries the work.
  }
}

export function link() {
  const bytes = new TextEncoder().encode(JSON.stringify(state));
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return `${location.origin}${location.pathname}#${base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

export const modelRequest = () => ({ model: state.model, top: state.top, values: state.values, at: state.at });
