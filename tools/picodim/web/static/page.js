// Puts the page together, and keeps it in step with the server's news.

import { aimBench, noteFaults, setUpBench } from "./bench.js";
import { command, finished, listen, order } from "./board.js";
import { Chart } from "./chart.js";
import { $, element, enable, plural, reworded, say, write } from "./dom.js";
import { forgetSelftest, selftest, showFaults } from "./faults.js";
import { ZoneMap } from "./map.js";
import { redrawPanel, setUpPhoto, showPhoto } from "./photo.js";
import { Settings } from "./settings.js";

const SAMPLE_MS = 500;
const SOURCES = {
  uniform: "uniform light",
  stream: "following pictures",
  manual: "set by hand",
};
const DARK = { off: "switched off", asleep: "asleep", supply_cut: "LED supply cut by a fault" };

let known = {}; // the newest news on each topic
const power = new Chart("power", "Power", 100);
const load = new Chart("load", "Load", 100);
const missed = new Chart("missed", "Missed updates", 1);
let map, settings, missedBefore, starts;

// Each runs when its topic has news. A new board's controls must exist before they are filled in.
const painters = {
  board(board) {
    write("name", board.name);
    document.title = `${board.name} · picodim`;
    $("main").hidden = Boolean(board.problem);
    map = settings = null;
    forgetSelftest();
    if (board.problem) return;
    map = new ZoneMap(board, lightZone);
    settings = new Settings(board.settings);
    const button = (name) => element("button", { "data-command": `pattern ${name}` }, name);
    $("patterns").replaceChildren(...board.patterns.map(button));
    setUpBench(board);
  },
  link(link) {
    if (link.starts !== starts) forgetSelftest();
    starts = link.starts;
    enable($("release"), link.held);
  },
  status({ light, unsaved }) {
    const isOn = light === "on" || light === "asleep";
    write("light", isOn ? "Switch off" : "Switch on");
    $("light").dataset.command = isOn ? "off" : "on";
    write("unsaved", unsaved === "yes" ? "Unsaved changes" : "");
  },
  settings: showSettings,
  read_after: showSettings,
  pattern(name) {
    for (const button of $("patterns").children) button.ariaPressed = button.textContent === name;
  },
  duties: (duties) => map?.setDuties(duties),
  testing: (channel) => map?.setTesting(channel),
  faults(records) {
    const faults = records.filter((record) => record.kind);
    const blindChips = records.filter((record) => record.strings).map((record) => record.chip);
    showFaults(faults, blindChips);
    noteFaults(faults, blindChips);
    map?.setFaults(faults);
  },
  events(events) {
    const item = ({ time, text }) => {
      const clock = new Date(time * 1000).toLocaleTimeString("en-GB");
      const kind = /^(fault|DANGER)/.test(text) ? "fault" : "";
      return element("li", { class: kind }, element("time", {}, clock), reworded(text));
    };
    const none = element("li", { class: "hint" }, "Nothing has happened yet.");
    $("events").replaceChildren(...(events.length ? events.map(item).reverse() : [none]));
  },
};

// A reading from before our last action would undo it on the page.
function showSettings() {
  if (known.settings && known.read_after >= finished) settings?.show(known.settings);
}

function paintLight() {
  const { status, pattern, testing, link, photo } = known;
  if (!status) return;
  const source = status.source === "pattern" ? `pattern: ${pattern ?? ""}` : SOURCES[status.source];
  write("source", testing ? `self-test: channel ${testing}` : (DARK[status.light] ?? source ?? ""));
  showPhoto(link?.held ? photo : null, status);
}

function paintLink() {
  const { link, board, status } = known;
  let trouble = board?.problem;
  if (!link) trouble = "picodim is no longer serving this page. It will reconnect when picodim is back.";
  else if (link.loss) trouble = `The board is lost (${link.loss}). Trying again…`;
  const state = link && !link.loss ? "Live" : "Lost";
  write("link", state);
  const partly = status?.lost && status.lost !== "none" ? `Lost from the wall: board ${status.lost}.` : "";
  write("banner", trouble ?? partly);
  $("link").className = state.toLowerCase();
  $("main").inert = Boolean(trouble) || !map;
  if (link && map && status?.pwm_hz) {
    const where = board.bench ? `simulated (${board.bench.backend})` : link.port;
    const size = `${board.columns} × ${board.rows} zones · ${plural(board.chips.length, "chip")}`;
    write("summary", `${size} · ${status.pwm_hz} Hz · ${where}`);
  }
}

function sample() {
  const { status, stats, board } = known;
  if ($("main").inert || !status?.power || !stats) {
    for (const chart of [power, load, missed]) chart.add(null, "", "");
    return;
  }
  power.add(Number(status.power), `${status.power}%`, `mean duty; the limit is ${status.power_limit}%`);
  const busy = (100 * stats.busy_us_mean) / stats.update_us;
  const meaning = board.bench?.backend === "stub" ? "means nothing on the stub" : "of each update, less commands";
  load.add(busy, `${busy.toFixed(0)}%`, meaning);
  missed.add(Math.max(stats.missed - (missedBefore ?? stats.missed), 0), stats.missed, `in ${stats.frames} periods`);
  missedBefore = stats.missed;
}

function lightZone(zone, channels) {
  aimBench(channels[0]);
  command("fill 0", `zone ${zone} 100`);
}

async function save() {
  if ((await command("save")).error) return;
  const refused = settings?.refused ?? [];
  if (refused.length) say(`Saved, but without the ${refused.join(" and ")} that you typed.`, "failed");
  else say("Saved on the board.");
}

document.onclick = async ({ target }) => {
  const { command: line, done } = target.dataset ?? {};
  if (!line) return;
  if (line === "save") return save();
  if ((await command(line)).error) return;
  if (line === "defaults") settings?.forgetRefusals();
  if (done) say(done);
};
$("release").onclick = () => $("release").ariaDisabled || order("/release");
$("selftest").onclick = () => selftest(known.board);
setUpPhoto();

listen(
  (news) => {
    Object.assign(known, news);
    for (const [topic, paint] of Object.entries(painters)) {
      if (topic in known && (topic in news || "board" in news)) paint(known[topic]);
    }
    paintLight();
    paintLink();
    if ("duties" in news || "photo" in news) redrawPanel();
  },
  () => {
    known = {}; // the next server may have another board
    map = null;
    paintLink();
  },
);
setInterval(sample, SAMPLE_MS);
