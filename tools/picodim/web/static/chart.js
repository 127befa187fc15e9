// A figure, and its course over the last minute.

import { $, element } from "./dom.js";

const SPAN_S = 60;
const HEIGHT = 40;

export class Chart {
  // The scale is 0 to `top`, or to the highest value in view if that is higher.
  constructor(id, title, top) {
    this.top = top;
    this.points = [];
    this.figure = element("strong", { id }, "–");
    this.note = element("small");
    this.area = element("svg:path", { class: "area" });
    this.line = element("svg:path", { class: "line" });
    const view = { viewBox: `0 -1 ${SPAN_S} ${HEIGHT + 2}`, preserveAspectRatio: "none" };
    const plot = element("svg:svg", { ...view, "aria-hidden": true }, this.area, this.line);
    const caption = element("figcaption", {}, element("span", {}, title), this.figure);
    $("charts").append(element("figure", {}, caption, plot, this.note));
  }

  // A value of null leaves a gap.
  add(value, text, note) {
    const now = performance.now() / 1000;
    this.points = [...this.points.filter(([time]) => time > now - SPAN_S), [now, value]];
    this.figure.textContent = value === null ? "–" : text;
    this.note.textContent = note;
    const top = Math.max(this.top, ...this.points.map(([, each]) => each));
    const runs = [[]];
    for (const [time, each] of this.points) {
      if (each === null) runs.push([]);
      else runs.at(-1).push([time - now + SPAN_S, HEIGHT * (1 - each / top)]);
    }
    const drawn = runs.filter((run) => run.length);
    const closed = (run) => `M${run[0][0]},${HEIGHT}L${run.join("L")}V${HEIGHT}`;
    this.line.setAttribute("d", drawn.map((run) => `M${run.join("L")}`).join(""));
    this.area.setAttribute("d", drawn.map(closed).join(""));
  }
}
