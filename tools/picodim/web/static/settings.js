// A control for each row of the board's own table of settings.

import { change } from "./board.js";
import { $, element, reworded } from "./dom.js";

const WIDEST_EVEN_RANGE = 1000;
const STEPS = [10, 12, 15, 20, 25, 30, 40, 50, 60, 80]; // in each decade of a wider one

export class Settings {
  constructor(table) {
    this.controls = table.map((setting) => (setting.choices.length ? new Choice(setting) : new Amount(setting)));
    $("settings").replaceChildren(...this.controls.map((control) => control.row));
    $("beside-map").replaceChildren($("name-brightness").parentNode);
  }

  show(values) {
    for (const control of this.controls) control.report(values[control.key]);
  }

  get refused() {
    return this.controls.filter((control) => control.refusal.textContent).map((control) => control.key);
  }

  forgetRefusals() {
    for (const control of this.controls) control.refusal.textContent = "";
  }
}

// It shows the board's value, or the user's while that is on its way.
class Control {
  constructor({ key, meaning }) {
    this.key = key;
    this.pending = 0;
    this.described = { "aria-labelledby": `name-${key}`, "aria-describedby": `meaning-${key} refusal-${key}` };
    this.box = element("div");
    this.refusal = element("p", { id: `refusal-${key}`, class: "refusal", role: "alert" });
    this.row = element(
      "div",
      { class: "setting" },
      element("span", { id: `name-${key}` }, key),
      this.box,
      this.refusal,
      element("small", { id: `meaning-${key}` }, meaning),
    );
  }

  async set(value) {
    this.refusal.textContent = "";
    this.pending++;
    this.draw((this.wanted = value));
    const { error } = await change(this.key, value);
    if (--this.pending) return;
    if (error) this.refuse(value, reworded(error));
    else this.draw((this.value = value));
  }

  refuse(value, cause) {
    this.refusal.textContent = `${value} was not set: ${cause}`;
    this.redraw();
  }

  report(value) {
    this.value = value;
    this.redraw();
  }

  redraw() {
    this.draw((this.pending ? this.wanted : this.value) ?? "");
  }
}

class Choice extends Control {
  constructor(setting) {
    super(setting);
    this.inputs = setting.choices.map((value) => element("input", { type: "radio", name: this.key, value }));
    this.box.append(...this.inputs.map((input) => element("label", {}, input, input.value)));
    for (const pair of Object.entries({ class: "choices", role: "radiogroup", ...this.described })) {
      this.box.setAttribute(...pair);
    }
    for (const input of this.inputs) {
      input.onclick = () => this.set(input.value); // also when it is the chosen one
      input.onkeydown = ({ key }) => input.checked && (key === " " || key === "Enter") && input.onclick();
    }
  }

  draw(value) {
    for (const input of this.inputs) input.checked = input.value === value;
  }
}

class Amount extends Control {
  constructor(setting) {
    super(setting);
    this.setting = setting;
    this.stops = stops(setting);
    this.typing = false;
    this.slider = element("input", { type: "range", max: this.stops.length - 1, ...this.described });
    this.field = element("input", { id: `set-${this.key}`, inputmode: "decimal", autocomplete: "off", ...this.described });
    this.box.className = "number";
    this.box.append(this.slider, this.field, element("span", {}, setting.unit));
    this.slider.oninput = () => this.set(String(this.stops[this.slider.value]));
    this.field.oninput = () => (this.typing = true);
    this.field.onblur = () => this.submit();
    this.field.onkeydown = ({ key }) => {
      if (key === "Enter") this.submit();
      if (key === "Escape") this.typing = false;
      if (!this.typing) this.redraw();
    };
  }

  submit() {
    if (!this.typing) return;
    this.typing = false;
    const text = this.field.value.trim();
    const { low, high } = this.setting;
    if (!text) this.redraw();
    else if (/^(\d+\.?\d*|\.\d+)$/.test(text)) this.set(String(Number(text)));
    else if (/^\d+,\d+$/.test(text)) this.refuse(text, "write a point for decimals, and no comma");
    else this.refuse(text, `${this.key} must be a number from ${low} to ${high}`);
  }

  draw(value) {
    if (!this.typing && this.field.value !== value) this.field.value = value;
    const distances = this.stops.map((stop) => Math.abs(stop - value));
    this.slider.value = distances.indexOf(Math.min(...distances));
    this.slider.ariaValueText = `${value} ${this.setting.unit}`;
  }
}

// The values that a slider can take: all of a narrow range, or round ones of a wide range.
function stops({ low, high }) {
  const inner =
    high - low <= WIDEST_EVEN_RANGE
      ? Array.from({ length: Math.ceil(high - low) }, (_, n) => Math.floor(low) + n + 1)
      : [1, 10, 100, 1000, 10000].flatMap((decade) => STEPS.map((step) => step * decade));
  return [low, ...inner.filter((stop) => low < stop && stop < high), high];
}
