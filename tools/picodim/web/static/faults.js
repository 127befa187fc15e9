// The list of faults, the self-test, and the simulator's form for injecting faults.

import { command, order } from "./board.js";
import { $, element, say } from "./dom.js";

const place = ({ chip, channel, zone }) =>
  channel === "all" ? `Chip ${chip}, every channel` : `Zone ${zone} (chip ${chip}, channel ${channel})`;

export function showFaults(records) {
  const faults = records.filter((record) => record.kind);
  const blind = records.filter((record) => record.strings).map((record) => record.chip);
  const items = faults.map((fault) =>
    element("li", { class: "fault" }, element("b", {}, fault.kind), ` ${place(fault)}: ${fault.state}`),
  );
  if (!faults.length) items.push(element("li", { class: "sound" }, "No faults."));
  if (blind.length) {
    items.push(element("li", { class: "hint" }, `Cannot report a bad string: chip ${blind.join(", ")}.`));
  }
  $("faults").replaceChildren(...items);
  return faults;
}

export async function selftest() {
  if ($("selftest").ariaDisabled) return;
  $("selftest").ariaDisabled = true; // `disabled` would take the keyboard's focus away
  $("report").textContent = "Testing each channel…";
  const { lines, error } = await command("selftest");
  const results = lines.filter((line) => line.includes("result="));
  const passed = results.filter((line) => line.endsWith("=ok")).length;
  const unseen = results.filter((line) => line.endsWith("=not observable")).length;
  const failed = results.filter((line) => !/=(ok|not observable)$/.test(line));
  const counts = `${passed} passed, ${failed.length} failed${unseen ? `, ${unseen} not observable` : ""}`;
  $("report").replaceChildren(
    `Self-test: ${results.length ? counts : error}.`,
    ...(failed.length ? [element("pre", { tabindex: 0 }, failed.join("\n"))] : []),
  );
  $("selftest").ariaDisabled = null;
}

function fill(select, options) {
  const chosen = select.value;
  select.replaceChildren(...options.map(([value, text]) => element("option", { value }, text)));
  if (options.some(([value]) => String(value) === chosen)) select.value = chosen;
}

export function setUpBench({ bench, chips }) {
  $("bench").hidden = !bench;
  if (!bench) return;
  const update = () => {
    const kinds = bench.kinds[$("chip").value];
    fill($("kind"), Object.keys(kinds).map((kind) => [kind, kind]));
    fill($("channel"), chips[$("chip").value].zones.map((_, channel) => [channel, channel]));
    const [meaning, perChannel] = kinds[$("kind").value];
    $("channel").disabled = !perChannel;
    $("meaning").textContent = `Simulated: ${meaning}`;
  };
  fill($("chip"), chips.map((chip) => [chip.number, `${chip.number} ${chip.type.toUpperCase()}`]));
  update();
  $("bench").onchange = update;
  $("bench").onsubmit = async (event) => {
    event.preventDefault();
    const channel = $("channel").disabled ? null : Number($("channel").value);
    const fault = { do: "inject", chip: Number($("chip").value), kind: $("kind").value, channel };
    if (!(await order("/fault", fault)).error) say("Injected. A bad string shows once its zone is lit.");
  };
  $("heal").onclick = async () => {
    if ((await order("/fault", { do: "heal" })).error) return;
    if (!(await command("faults clear")).error) say("Healed, and every channel is being tried again.");
  };
}

export function aimBench([chip, channel]) {
  if ($("bench").hidden) return;
  $("chip").value = chip;
  $("bench").onchange();
  $("channel").value = channel;
}
