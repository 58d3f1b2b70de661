// A variant of the exam. The page holds its seed and the answers, and asks Python for everything else.

import { $, element, show, showError, typeset, word } from "./dom.js";
import { change, state } from "./state.js";
import { drop, run } from "./tasks.js";

const SEEDS = 1e9;
let exam = null;
let shown = ""; // the seed and the language of the questions on the page
let parts = [];

function showScore() {
  const sum = (list) => list.reduce((total, part) => total + part.points, 0).toLocaleString(state.lang);
  $("score").textContent = word("score", { earned: sum(parts.filter((part) => part.isRight)), total: sum(parts) });
}

function inExamLanguage(html) {
  return typeset(element("div", { className: "symrel", lang: exam.lang }), html);
}

function choices(name, options) {
  const labels = Object.entries(options).map(([letter, html]) => {
    const radio = element("input", { type: "radio", name, value: letter, checked: state.answers[name] === letter });
    return element("label", { className: "symrel" }, radio, `${letter}.`, typeset(element("span"), html));
  });
  return element("fieldset", {}, ...labels);
}

function textField(name) {
  const area = element("textarea", { name, rows: 1, value: state.answers[name] ?? "", spellcheck: false });
  area.autocapitalize = "off";
  area.onkeydown = (event) => {
    if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
    event.preventDefault();
    area.form.requestSubmit();
  };
  return area;
}

function partFor(request, { html, options, points, worth }, index) {
  const letter = String.fromCharCode(97 + index);
  const name = `${request.question}${letter}`;
  const field = Object.keys(options).length ? choices(name, options) : textField(name);
  field.ariaLabel = word("answer-for", { name });
  const verdict = element("div", { className: "symrel", ariaLive: "polite" });
  const form = element("form", { className: "answer" }, field, element("button", {}, word("mark")));
  const heading = element("div", { className: "row ends" }, element("b", {}, `(${letter})`), element("span", { className: "hint" }, worth));
  const node = element("div", { className: "part", id: `part-${name}` }, heading, inExamLanguage(html), form, verdict);
  const part = { name, node, points, isRight: false, mark };

  async function mark() {
    const text = state.answers[name] ?? "";
    if (!text.trim()) return;
    const reply = await run(name, { call: "mark", ...request, part: String(index + 1), text });
    if (!reply) return;
    show(verdict, reply, mark);
    part.isRight = reply.verdict === "right";
    showScore();
  }

  form.oninput = ({ target }) => {
    change({ answers: { ...state.answers, [name]: target.value } });
    drop(name);
    verdict.replaceChildren();
    part.isRight = false;
    showScore();
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    mark();
  };
  return part;
}

function solutionFor(request) {
  const body = inExamLanguage("");
  const details = element("details", {}, element("summary", {}, word("solution")), body);
  details.ontoggle = async () => {
    if (!details.open) return;
    const reply = await run(`solution ${request.question}`, { call: "solution", ...request });
    if (reply) show(body, reply, details.ontoggle);
  };
  return details;
}

async function draw() {
  if (!state.seed) change({ seed: String(1 + Math.floor(Math.random() * SEEDS)), answers: {} });
  shown = state.seed + state.lang;
  drop(...parts.map((part) => part.name));
  parts = [];
  $("questions").replaceChildren();
  for (let number = 1; number <= exam.questions; number++) {
    const request = { seed: state.seed, question: String(number) };
    const reply = await run("practice", { call: "question", ...request });
    if (!reply) return;
    const heading = [word("question", { number }), reply.title].filter(Boolean).join(". ");
    const article = $("questions").appendChild(element("article", {}, element("h3", {}, heading)));
    if (reply.error) {
      showError(article.appendChild(element("div")), reply.error, draw);
      if (reply.error.kind === "cancelled") return;
      continue;
    }
    const own = reply.parts.map((part, index) => partFor(request, part, index));
    article.append(inExamLanguage(reply.html), ...own.map((part) => part.node), solutionFor(request));
    parts.push(...own);
    showScore();
    for (const part of own) await part.mark();
    if (!article.isConnected) return;
  }
}

export function refreshPractice() {
  if (state.view === "practice" && shown !== state.seed + state.lang) draw();
}

export function startPractice(offer) {
  exam = offer.exam;
  document.querySelector('nav [data-view="practice"]').hidden = !exam;
  if (exam) typeset($("exam-title"), exam.title).lang = exam.lang;
}

$("redraw").onclick = () => {
  state.seed = "";
  draw();
};
