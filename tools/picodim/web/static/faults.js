// The list of faults, the banner for a dangerous one, and the self-test.

import { command } from "./board.js";
import { $, element, enable, plural, reworded, write } from "./dom.js";

const STATES = { stuck_on: "stuck on", running: "still running" };

const isDangerous = (fault) => fault.kind === "mosfet";

function place({ chip, channel, zone }) {
  if (/^\d+$/.test(channel)) return `Zone ${zone} (chip ${chip}, channel ${channel})`;
  return /^\d+$/.test(chip) ? `Chip ${chip}, every channel` : `One of chips ${chip}`;
}

function item(fault) {
  const advice = fault.advice ? `; ${reworded(fault.advice)}` : "";
  const text = ` ${place(fault)}: ${STATES[fault.state] ?? fault.state}${advice}`;
  return element("li", { class: isDangerous(fault) ? "fault dangerous" : "fault" }, element("b", {}, fault.kind), text);
}

export function showFaults(faults, blindChips) {
  const dangerous = faults.filter(isDangerous);
  const items = [...dangerous, ...faults.filter((fault) => !isDangerous(fault))].map(item);
  if (!faults.length) items.push(element("li", { class: "sound" }, "No faults."));
  if (blindChips.length) {
    items.push(element("li", { class: "hint" }, `Cannot report a bad string: chip ${blindChips.join(", ")}.`));
  }
  $("faults").replaceChildren(...items);
  write("count", faults.length ? plural(faults.length, "fault") : "No faults");
  write("health-count", faults.length ? String(faults.length) : "");
  $("count").className = faults.length ? "lost" : "";
  write("danger", dangerous.length ? warning(dangerous) : "");
}

function warning([first, ...others]) {
  const where = place(first) + (others.length ? ` and ${others.length} more` : "");
  return first.state === "stuck_on"
    ? `DANGER: a shorted MOSFET keeps ${where} fully lit. Remove the LED supply now.`
    : `DANGER: a shorted MOSFET at ${where}. The LED supply has been cut; mend it before you press Clear.`;
}

let testing = null; // stands for the test that is under way on this board

export function forgetSelftest() {
  testing = null;
  $("report").replaceChildren();
  enable($("selftest"), true);
}

export async function selftest({ protocol }) {
  if (testing) return;
  const own = (testing = {});
  enable($("selftest"), false);
  write("report", "Testing each channel…");
  const { lines, error } = await command(protocol >= 2 ? "selftest announce" : "selftest");
  if (testing !== own) return;
  forgetSelftest();
  const results = lines.filter((line) => line.includes("result="));
  const passed = results.filter((line) => line.endsWith("=ok")).length;
  const unseen = results.filter((line) => line.endsWith("=not observable")).length;
  const failed = results.filter((line) => !/=(ok|not observable)$/.test(line));
  const counts = `${passed} passed, ${failed.length} failed${unseen ? `, ${unseen} not observable` : ""}`;
  $("report").replaceChildren(
    `Self-test: ${results.length ? counts : reworded(error)}.`,
    ...(failed.length ? [element("pre", { tabindex: 0 }, failed.join("\n"))] : []),
  );
}
