// A plain text area with line numbers, which phones and screen readers already know how to use.

import { element } from "./dom.js";

export class Editor {
  constructor(area, onInput) {
    this.area = area;
    this.gutter = area.previousElementSibling;
    area.addEventListener("scroll", () => (this.gutter.scrollTop = area.scrollTop));
    area.addEventListener("input", () => {
      this.number();
      onInput(area.value);
    });
  }

  set(text) {
    this.area.value = text;
    this.number();
  }

  number() {
    const count = this.area.value.split("\n").length;
    while (this.gutter.childElementCount > count) this.gutter.lastChild.remove();
    for (let line = this.gutter.childElementCount + 1; line <= count; line++) {
      this.gutter.append(element("div", {}, String(line)));
    }
  }

  // With no line, the mark is removed.
  mark(line) {
    this.gutter.querySelector(".faulty")?.classList.remove("faulty");
    this.area.classList.toggle("faulty", Boolean(line));
    this.area.ariaInvalid = String(Boolean(line));
    if (!line) return;
    this.gutter.children[line - 1]?.classList.add("faulty");
    this.area.style.setProperty("--line", line - 1);
  }

  goTo(line) {
    const start = this.area.value.split("\n", line - 1).reduce((sum, text) => sum + text.length + 1, 0);
    this.area.focus();
    this.area.setSelectionRange(start, start);
    this.area.scrollTop = (line - 4) * parseFloat(getComputedStyle(this.area).lineHeight);
  }
}
