// Puts the page together, and keeps it in step with the server's news.

import { command, listen, order, upload } from "./board.js";
import { Chart } from "./chart.js";
import { $, element, say } from "./dom.js";
import { aimBench, selftest, setUpBench, showFaults } from "./faults.js";
import { ZoneMap } from "./map.js";
import { Settings } from "./settings.js";

const SAMPLE_MS = 500;
const MOST_UPLOAD_MB = 32;
const SOURCES = {
  uniform: "uniform light",
  stream: "following pictures",
  manual: "set by hand",
  pattern: "showing a pattern",
};

const known = {}; // the newest news on each topic
const power = new Chart("power", "Power", 100);
const load = new Chart("load", "Load", 100);
const missed = new Chart("missed", "Missed frames", 1);
let map, settings, missedBefore;

// In this order: a new board's controls must exist before they are filled in.
const painters = {
  board(board) {
    $("name").textContent = board.name;
    document.title = `${board.name} · picodim`;
    $("main").hidden = Boolean(board.problem);
    map = settings = null;
    if (board.problem) return;
    map = new ZoneMap(board, lightZone);
    settings = new Settings(board.settings);
    const button = (name) => element("button", { "data-command": `pattern ${name}` }, name);
    $("patterns").replaceChildren(...board.patterns.map(button));
    setUpBench(board);
  },
  status({ light, source }) {
    const dark = { off: "switched off", supply_cut: "LED supply cut by a fault" }[light];
    $("source").textContent = dark ?? SOURCES[source] ?? source ?? "";
    $("light").textContent = light === "on" ? "Switch off" : "Switch on";
    $("light").dataset.command = light === "on" ? "off" : "on";
  },
  settings: (values) => settings?.show(values),
  duties: (duties) => map?.setDuties(duties),
  faults: (records) => map?.setFaults(showFaults(records)),
  events(events) {
    const item = ({ time, text }) => {
      const clock = new Date(time * 1000).toLocaleTimeString("en-GB");
      const kind = /^(fault|DANGER)/.test(text) ? "fault" : "";
      return element("li", { class: kind }, element("time", {}, clock), text);
    };
    const none = element("li", { class: "hint" }, "Nothing has happened yet.");
    $("events").replaceChildren(...(events.length ? events.map(item).reverse() : [none]));
  },
};

function paintLink() {
  const { link, board, status } = known;
  let trouble = board?.problem;
  if (!link) trouble = "picodim is no longer serving this page. It will reconnect when picodim is back.";
  else if (link.loss) trouble = `The board is lost (${link.loss}). Trying again…`;
  const state = link && !link.loss ? "Live" : "Lost";
  if ($("link").textContent !== state) $("link").textContent = state;
  if ($("banner").textContent !== (trouble ?? "")) $("banner").textContent = trouble ?? "";
  $("link").className = state.toLowerCase();
  $("banner").hidden = !trouble;
  $("main").inert = Boolean(trouble) || !map;
  $("release").hidden = !link?.held;
  if (link && map && status?.pwm_hz) {
    const chips = `${board.chips.length} chip${board.chips.length > 1 ? "s" : ""}`;
    const where = board.bench ? `simulated (${board.bench.backend})` : link.port;
    $("summary").textContent = `${board.columns} × ${board.rows} zones · ${chips} · ${status.pwm_hz} Hz · ${where}`;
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
  const meaning = board.bench?.backend === "stub" ? "means nothing on the stub" : "of the RP2040's time";
  load.add(busy, `${busy.toFixed(0)}%`, meaning);
  missed.add(Math.max(stats.missed - (missedBefore ?? stats.missed), 0), stats.missed, `of ${stats.frames} frames`);
  missedBefore = stats.missed;
}

async function lightZone(zone, channels) {
  aimBench(channels[0]);
  if (!(await command("fill 0")).error) await command(`zone ${zone} 100`);
}

async function showPicture(file) {
  if (!file || $("main").inert) return;
  if (file.size > MOST_UPLOAD_MB * 1e6) say(`the file is larger than ${MOST_UPLOAD_MB} MB`, true);
  else if (!(await upload(file)).error) say(`Showing ${file.name}.`);
}

document.onclick = async ({ target }) => {
  const { command: line, done } = target.dataset ?? {};
  if (line && !(await command(line)).error && done) say(done);
};
$("release").onclick = () => order("/release").then(() => $("light").focus());
$("selftest").onclick = selftest;
$("choose").onclick = () => $("file").click();
$("file").onchange = () => showPicture($("file").files[0]).then(() => ($("file").value = ""));
document.ondragover = (event) => {
  event.preventDefault();
  $("map").classList.add("dropping");
};
document.ondragleave = () => $("map").classList.remove("dropping");
document.ondrop = (event) => {
  event.preventDefault();
  $("map").classList.remove("dropping");
  showPicture(event.dataTransfer.files[0]);
};

listen(
  (news) => {
    Object.assign(known, news);
    for (const [topic, paint] of Object.entries(painters)) {
      if (known[topic] && (topic in news || "board" in news)) paint(known[topic]);
    }
    paintLink();
  },
  () => {
    known.link = map = null; // the next server may have another board
    paintLink();
  },
);
setInterval(sample, SAMPLE_MS);
