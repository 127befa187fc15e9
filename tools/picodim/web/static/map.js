// The live map of the zones. It is one stop for Tab, and the arrow keys move within it.

import { $, element, write } from "./dom.js";

const FULL = 65535;
const TEST_DUTY = FULL / 10;
const WHITE = [255, 243, 214];
const HINT = "Point at a zone for its chip and channel. Click it to light it alone, or drop a picture here.";

export class ZoneMap {
  // `onChoose` gets a zone's number and its [chip, channel] pairs.
  constructor(board, onChoose) {
    this.board = board;
    this.onChoose = onChoose;
    this.duties = [];
    this.drawn = [];
    this.testing = this.chosen = null;
    this.faults = new Map();
    this.shown = null;
    this.wiring = Array.from({ length: board.rows * board.columns }, () => []);
    for (const chip of board.chips) {
      chip.zones.forEach((zone, channel) => this.wiring[zone]?.push([chip.number, channel]));
    }
    this.cells = this.wiring.map((channels, zone) => {
      const cell = element("div", { role: "gridcell", tabindex: zone ? -1 : 0, "data-zone": zone });
      cell.classList.toggle("absent", !channels.length);
      cell.onclick = () => this.choose(zone);
      cell.onkeydown = (event) => this.press(event, zone);
      cell.onpointerenter = () => this.tell(zone);
      cell.onfocus = () => {
        $("map").querySelector('[tabindex="0"]').tabIndex = -1;
        cell.tabIndex = 0;
        this.tell(zone);
      };
      return cell;
    });
    const row = (_, n) =>
      element("div", { role: "row" }, ...this.cells.slice(n * board.columns, (n + 1) * board.columns));
    $("map").replaceChildren(...Array.from({ length: board.rows }, row));
    $("map").style.setProperty("--columns", board.columns);
    $("map").style.setProperty("--rows", board.rows);
    $("map").onpointerleave = () => this.tell(this.chosen);
    $("nudges").onclick = ({ target }) => target.value && this.choose(this.beside(this.chosen ?? 0, target.value));
    $("zone").max = this.cells.length - 1;
    $("zone").value = "";
    $("picker").onsubmit = (event) => {
      event.preventDefault();
      this.choose($("zone").valueAsNumber);
    };
    this.setFaults([]);
  }

  choose(zone) {
    this.cells[this.chosen]?.classList.remove("chosen");
    this.cells[zone].classList.add("chosen");
    this.tell(($("zone").value = this.chosen = zone));
    if (this.wiring[zone].length) this.onChoose(zone, this.wiring[zone]);
  }

  setDuties(duties) {
    this.duties = duties;
    this.draw();
  }

  // The board cannot be asked for its duties during a self-test, but says which channel is lit.
  setTesting(channel) {
    this.testing = channel;
    this.draw();
  }

  setFaults(faults) {
    this.faults.clear();
    for (const fault of faults) {
      const zones = this.board.chips[fault.chip]?.zones ?? [];
      for (const zone of fault.channel === "all" ? zones : [zones[fault.channel]]) {
        if (!this.isStuck(zone)) this.faults.set(zone, fault);
      }
    }
    this.cells.forEach((cell, zone) => {
      cell.classList.toggle("faulty", this.faults.has(zone));
      cell.classList.toggle("stuck", this.isStuck(zone));
      cell.title = cell.ariaLabel = this.describe(zone);
    });
    this.draw();
  }

  isStuck(zone) {
    return this.faults.get(zone)?.state === "stuck_on";
  }

  duty(zone) {
    if (this.isStuck(zone)) return FULL;
    if (this.testing === null) return this.duties[zone] ?? 0;
    const isTested = this.wiring[zone].some(([, channel]) => channel === Number(this.testing));
    return isTested && !this.faults.has(zone) ? TEST_DUTY : 0;
  }

  draw() {
    this.cells.forEach((cell, zone) => {
      const duty = this.duty(zone);
      if (duty === this.drawn[zone] || !this.wiring[zone].length) return;
      this.drawn[zone] = duty;
      const level = 0.06 + 0.94 * (duty / FULL) ** (1 / 2.2); // as bright as it would look
      cell.style.backgroundColor = `rgb(${WHITE.map((part) => Math.round(part * level))})`;
    });
    this.tell(this.shown);
  }

  describe(zone) {
    const channels = this.wiring[zone].map(
      ([chip, channel]) => `chip ${chip} (${this.board.chips[chip].type.toUpperCase()}), channel ${channel}`,
    );
    const fault = this.faults.has(zone) ? ` · fault: ${this.faults.get(zone).kind}` : "";
    return `Zone ${zone} · ${channels.join(" and ") || "no LED"}${fault}`;
  }

  tell(zone) {
    this.shown = zone;
    const light = () => (this.isStuck(zone) ? "stuck fully on" : `duty ${((100 * this.duty(zone)) / FULL).toFixed(1)}%`);
    write("zone-info", zone === null ? HINT : `${this.describe(zone)} · ${light()}`);
    $("zone-info").classList.toggle("hint", zone === null);
  }

  // The zone that a key leads to, or undefined if it is not one that moves.
  beside(zone, key) {
    const { columns } = this.board;
    const column = zone % columns;
    const step = {
      ArrowLeft: column ? -1 : 0,
      ArrowRight: column < columns - 1 ? 1 : 0,
      ArrowUp: zone >= columns ? -columns : 0,
      ArrowDown: zone + columns < this.cells.length ? columns : 0,
      Home: -column,
      End: columns - 1 - column,
    }[key];
    return step === undefined ? undefined : zone + step;
  }

  press(event, zone) {
    const next = this.beside(zone, event.key);
    if (next !== undefined) this.cells[next].focus();
    else if (event.key === "Enter" || event.key === " ") this.choose(zone);
    else return;
    event.preventDefault();
  }
}
