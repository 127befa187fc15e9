// A control for each row of the board's own table of settings.

import { command } from "./board.js";
import { $, element } from "./dom.js";

const STALE_MS = 700; // a reading this soon after a change may be from before it

export class Settings {
  constructor(table) {
    this.controls = table.map((setting) => new Control(setting));
    $("settings").replaceChildren(...this.controls.map((control) => control.row));
  }

  show(values) {
    for (const control of this.controls) control.report(values[control.key]);
  }
}

class Control {
  constructor({ key, meaning, choices, low, high, unit }) {
    this.key = key;
    this.editing = this.sending = false;
    this.changedAt = -Infinity;
    const described = { "aria-labelledby": `name-${key}`, "aria-describedby": `meaning-${key}` };
    const box = element("div", { class: choices.length ? "choices" : "number" });
    if (choices.length) {
      this.inputs = choices.map((value) => element("input", { type: "radio", name: key, value }));
      box.append(...this.inputs.map((input) => element("label", {}, input, input.value)));
      for (const pair of Object.entries({ role: "radiogroup", ...described })) box.setAttribute(...pair);
    } else {
      const range = { min: low, max: high, ...described };
      this.inputs = [
        element("input", { type: "range", ...range }),
        element("input", { type: "number", step: "any", id: `set-${key}`, ...range }),
      ];
      box.append(...this.inputs, element("span", {}, unit));
    }
    for (const input of this.inputs) {
      // A slider acts as it moves, but a number only once it is whole.
      input.oninput = () => (input.type === "number" ? (this.editing = true) : this.set(input.value));
      input.onchange = () => input.type === "number" && this.set(input.value);
      input.onblur = () => (this.editing = false);
    }
    this.row = element(
      "div",
      { class: "setting", title: meaning },
      element("span", { id: `name-${key}` }, key),
      box,
      element("small", { id: `meaning-${key}` }, meaning),
    );
  }

  // Only the newest value waits while one is on its way, so a drag builds no backlog.
  async set(value) {
    this.editing = false;
    if (value === "") return this.draw(this.value);
    this.draw((this.wanted = value));
    if (this.sending) return;
    this.sending = true;
    for (let sent; sent !== this.wanted; ) {
      sent = this.wanted;
      if (!(await command(`set ${this.key} ${sent}`)).error) this.value = sent;
    }
    this.sending = false;
    this.changedAt = performance.now();
    this.draw(this.value);
    setTimeout(() => this.report(this.reported), STALE_MS + 1500);
  }

  report(value) {
    this.reported = value;
    if (this.sending || this.editing || performance.now() - this.changedAt < STALE_MS) return;
    this.draw((this.value = value));
  }

  draw(value) {
    for (const input of this.inputs) {
      if (input.type === "radio") input.checked = input.value === value;
      else input.value = value ?? "";
    }
  }
}
