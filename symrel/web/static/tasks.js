// Requests in flight. Each place on the page has one at most, so a late reply never replaces a newer one.

import { $ } from "./dom.js";
import { ask } from "./python.js";
import { state } from "./state.js";

const PATIENCE = 700; // milliseconds before the page says that it is working
const running = new Map();
let timer;

function showBusy() {
  if (running.size) {
    timer ??= setTimeout(() => ($("busy").hidden = false), PATIENCE);
    return;
  }
  clearTimeout(timer);
  timer = undefined;
  $("busy").hidden = true;
}

// The reply, or null if the place was dropped or asked again meanwhile.
export async function run(place, request) {
  drop(place);
  const controller = new AbortController();
  running.set(place, controller);
  showBusy();
  const reply = await ask({ lang: state.lang, ...request }, controller.signal);
  if (running.get(place) !== controller) return null;
  running.delete(place);
  setTimeout(showBusy); // by then, the next request of a series has started
  return controller.signal.aborted ? { error: { kind: "cancelled", message: "" } } : reply;
}

export function drop(...places) {
  for (const place of places) {
    running.get(place)?.abort();
    running.delete(place);
  }
  setTimeout(showBusy);
}

export function cancelAll() {
  for (const controller of running.values()) controller.abort();
}

export function afterPause(milliseconds, action) {
  let waiting;
  return () => {
    clearTimeout(waiting);
    waiting = setTimeout(action, milliseconds);
  };
}
