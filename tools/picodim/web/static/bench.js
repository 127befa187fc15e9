// The simulator's form for injecting faults.

import { command, order } from "./board.js";
import { $, element, say, write } from "./dom.js";

let awaited = null; // the last fault injected, if the board could report it
let blind = []; // the chips that cannot report a bad string

function fill(select, options) {
  const chosen = select.value;
  select.replaceChildren(...options.map(([value, text]) => element("option", { value }, text)));
  if (options.some(([value]) => String(value) === chosen)) select.value = chosen;
}

function expect(fault, text) {
  awaited = fault;
  write("outcome", text);
}

export function setUpBench({ bench, chips }) {
  $("bench").hidden = !bench;
  expect(null, "");
  if (!bench) return;
  const chosen = () => bench.kinds[$("chip").value][$("kind").value];
  $("bench").onchange = () => {
    fill($("kind"), Object.keys(bench.kinds[$("chip").value]).map((kind) => [kind, kind]));
    fill($("channel"), chips[$("chip").value].zones.map((_, channel) => [channel, channel]));
    const [meaning, perChannel] = chosen();
    $("channel").disabled = !perChannel;
    write("meaning", `Simulated: ${meaning}`);
  };
  fill($("chip"), chips.map((chip) => [chip.number, `${chip.number} ${chip.type.toUpperCase()}`]));
  $("bench").onchange();
  $("bench").onsubmit = async (event) => {
    event.preventDefault();
    const [, perChannel, reportable] = chosen();
    const chip = Number($("chip").value);
    const fault = { do: "inject", chip, kind: $("kind").value, channel: perChannel ? Number($("channel").value) : null };
    if (!reportable || (perChannel && blind.includes(String(chip)))) {
      expect(null, `Chip ${chip} cannot report this fault, so it shows neither here nor on the map.`);
    } else {
      const hint = perChannel ? " A chip watches a string only while it is lit; Self-test lights them all." : "";
      expect(fault, `The board has not reported it.${hint}`);
    }
    if ((await order("/fault", fault)).error) expect(null, "");
    else say("Injected.");
  };
  $("heal").onclick = async () => {
    expect(null, "");
    const replies = await Promise.all([order("/fault", { do: "heal" }), command("faults clear")]);
    if (!replies.some((reply) => reply.error)) say("Healed, and every channel is being tried again.");
  };
}

export function noteFaults(faults, blindChips) {
  blind = blindChips;
  const isIt = ({ chip, channel }) =>
    !/^\d+$/.test(chip) || (Number(chip) === awaited.chip && ["all", String(awaited.channel)].includes(channel));
  if (awaited && faults.some(isIt)) expect(null, "");
}

export function aimBench([chip, channel]) {
  if ($("bench").hidden) return;
  $("chip").value = chip;
  $("bench").onchange();
  $("channel").value = channel;
}
