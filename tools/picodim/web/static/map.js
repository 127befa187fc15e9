// The live map of the zones. It is one stop for Tab, and the arrow keys move within it.

import { $, element } from "./dom.js";

const FULL = 65535;
const WHITE = [255, 243, 214];
const HINT = "Point at a zone for its chip and channel. Click it to light it alone, or drop a picture here.";

export class ZoneMap {
  // `onChoose` gets a zone's number and its [chip, channel] pairs.
  constructor(board, onChoose) {
    this.board = board;
    this.duties = [];
    this.faults = new Map();
    this.shown = null;
    this.wiring = Array.from({ length: board.rows * board.columns }, () => []);
    for (const chip of board.chips) {
      chip.zones.forEach((zone, channel) => this.wiring[zone]?.push([chip.number, channel]));
    }
    this.cells = this.wiring.map((channels, zone) => {
      const cell = element("div", { role: "gridcell", tabindex: zone ? -1 : 0, "data-zone": zone });
      cell.classList.toggle("absent", !channels.length);
      cell.onclick = () => channels.length && onChoose(zone, channels);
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
    $("map").onpointerleave = () => this.tell(null);
    this.setFaults([]);
  }

  setDuties(duties) {
    this.cells.forEach((cell, zone) => {
      if (duties[zone] === this.duties[zone] || !this.wiring[zone].length) return;
      const level = 0.06 + 0.94 * (duties[zone] / FULL) ** (1 / 2.2); // as bright as it would look
      cell.style.backgroundColor = `rgb(${WHITE.map((part) => Math.round(part * level))})`;
    });
    this.duties = duties;
    this.tell(this.shown);
  }

  setFaults(faults) {
    this.faults.clear();
    for (const { chip, channel, kind } of faults) {
      const zones = this.board.chips[chip]?.zones ?? [];
      for (const zone of channel === "all" ? zones : [zones[channel]]) this.faults.set(zone, kind);
    }
    this.cells.forEach((cell, zone) => {
      cell.classList.toggle("faulty", this.faults.has(zone));
      cell.title = cell.ariaLabel = this.describe(zone);
    });
    this.tell(this.shown);
  }

  describe(zone) {
    const channels = this.wiring[zone].map(
      ([chip, channel]) => `chip ${chip} (${this.board.chips[chip].type.toUpperCase()}), channel ${channel}`,
    );
    const fault = this.faults.has(zone) ? ` · fault: ${this.faults.get(zone)}` : "";
    return `Zone ${zone} · ${channels.join(" and ") || "no LED"}${fault}`;
  }

  tell(zone) {
    this.shown = zone;
    const duty = ((100 * (this.duties[zone] ?? 0)) / FULL).toFixed(1);
    $("zone-info").textContent = zone === null ? HINT : `${this.describe(zone)} · duty ${duty}%`;
    $("zone-info").classList.toggle("hint", zone === null);
  }

  press(event, zone) {
    const { columns } = this.board;
    const column = zone % columns;
    const step = {
      ArrowLeft: column ? -1 : 0,
      ArrowRight: column < columns - 1 ? 1 : 0,
      ArrowUp: -columns,
      ArrowDown: columns,
      Home: -column,
      End: columns - 1 - column,
    }[event.key];
    if (step !== undefined) this.cells[zone + step]?.focus();
    else if (event.key === "Enter" || event.key === " ") this.cells[zone].click();
    else return;
    event.preventDefault();
  }
}
