// A dropped picture, beside what the panel would make of it.

import { order, upload } from "./board.js";
import { $, say, write } from "./dom.js";

const MOST_UPLOAD_MB = 32;
const NEARLY_FULL = 85; // percent

let shown = null; // the server's number for the picture
let loads = 0;
let loading = false;
let outdated = false;

export function setUpPhoto() {
  $("choose").onclick = () => $("file").click();
  $("file").onchange = () => send($("file").files[0]).then(() => ($("file").value = ""));
  $("methods").onclick = ({ target }) => target.value && order("/light", { solved: target.value === "solved" });
  $("panel").onload = $("panel").onerror = () => {
    loading = false;
    if (outdated) redrawPanel();
  };
  document.ondragover = (event) => {
    event.preventDefault();
    $("map").classList.add("dropping");
  };
  document.ondragleave = () => $("map").classList.remove("dropping");
  document.ondrop = (event) => {
    event.preventDefault();
    $("map").classList.remove("dropping");
    send(event.dataTransfer.files[0]);
  };
}

async function send(file) {
  if (!file || $("main").inert) return;
  if (file.size > MOST_UPLOAD_MB * 1e6) return say(`the file is larger than ${MOST_UPLOAD_MB} MB`, "failed");
  say(`Sending ${file.name} (${(file.size / 1e6).toFixed(1)} MB)…`, "busy");
  if (!(await upload(file)).error) say(`Showing ${file.name}.`);
}

// `photo` is null unless the page's picture has the light.
export function showPhoto(photo, { power, preset }) {
  $("photo").hidden = !photo;
  if (photo && photo.number !== shown) $("original").src = `/source.jpg?${photo.number}`;
  shown = photo?.number;
  if (!photo) return;
  for (const button of $("methods").children) button.ariaPressed = (button.value === "solved") === photo.solved;
  write("panel-caption", `The panel, simulated, at ${power}% power`);
  write("why", explain(photo.solved, power, preset));
}

function explain(solved, power, preset) {
  if (solved) {
    return "The PC has chosen each zone's light, and the pixels are raised to match, as picodim play does.";
  }
  if (preset === "compensated") return "This preset expects raised pixels. Without them, the picture is too dark.";
  const why = "The board cannot raise pixels, so by itself it dims only what is near black.";
  return power > NEARLY_FULL ? `${why} That is why the map is nearly all lit. Try solved light.` : why;
}

// One drawing is fetched at a time, however fast the light moves.
export function redrawPanel() {
  outdated = loading;
  if (loading || !shown) return;
  loading = true;
  $("panel").src = `/panel.jpg?${++loads}`;
}
