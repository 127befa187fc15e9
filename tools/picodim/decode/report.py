"""Decodes a capture, and gives the result as text or as JSON."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from textwrap import fill
from typing import Any

from picodim.decode.capture import Capture
from picodim.decode.clocks import HSYNC_PER_VSYNC, Pulses, find_sync
from picodim.decode.findings import Findings, Keys, Value
from picodim.decode.i2c import decode_i2c
from picodim.decode.registers import RegisterMap
from picodim.decode.spi.search import decode_spi
from picodim.decode.startup import Setting, start_ups

_VERDICTS = {
    "sure": "Sure: one reading fits.",
    "writes": "Sure of the writes only: {count} readings fit, and they differ in how to read.",
    "ambiguous": "Not sure: {count} readings fit. Capture more, from before power-on.",
    "none": "Nothing fits. Check --chip, and sample at three times the clock's rate or more.",
}
_MOST_READINGS = 8
_MOST_WIRES = 16


@dataclass(frozen=True)
class Report:
    chip: RegisterMap
    capture: Capture
    findings: Findings
    start_ups: dict[str, list[Setting]]
    vsync: Pulses | None
    hsync: Pulses | None

    @property
    def roles(self) -> dict[str, list[str]]:
        sync = {"vsync": self.vsync, "hsync": self.hsync}
        found = {role: [pulses.wire.name] for role, pulses in sync.items() if pulses}
        return {role: names for role, names in self.findings.wires.items() if names} | found


def decode(capture: Capture, chip: RegisterMap, bus: str) -> Report:
    findings = (decode_spi if bus == "spi" else decode_i2c)(capture.wires, chip)
    taken = {name for names in findings.wires.values() for name in names}
    known_until = min((w.known_until for w in capture.wires if w.name in taken), default=math.inf)
    if known_until < math.inf:
        findings.reasons.append(
            f"The bus is so busy that only its traffic up to {known_until:.3f} s was decoded."
        )
    vsync, hsync = find_sync(wire for wire in capture.wires if wire.name not in taken)
    return Report(chip, capture, findings, start_ups(findings.writes, chip), vsync, hsync)


def as_json(report: Report) -> str:
    findings, choices = report.findings, report.findings.choices
    settled = {key: values[0] for key, values in choices.items() if len(values) == 1}
    result: dict[str, Any] = {
        "chip": report.chip.chip.lower(),
        "verdict": findings.verdict,
        "reasons": findings.reasons,
        "frame": settled if findings.is_usable else None,
        "open": {key: values for key, values in choices.items() if len(values) > 1},
        "readings": findings.readings,
        "addresses": findings.addresses,
        "wires": report.roles,
        "clock_hz": findings.clock_hz and round(findings.clock_hz),
        "vsync_hz": report.vsync and round(report.vsync.hz, 3),
        "hsync_hz": report.hsync and round(report.hsync.hz),
        "startup": [
            {
                "chip": name,
                "time_s": round(setting.time_s, 9),
                "register": setting.register.name,
                "address": setting.register.address,
                "value": setting.value,
                "meaning": setting.meaning,
            }
            for name, settings in report.start_ups.items()
            for setting in settings
        ],
        "bytes": [{"time_s": round(time_s, 9), "seen": text} for time_s, text in findings.raw],
    }
    return json.dumps(result, indent=2)


def as_text(report: Report) -> str:
    findings = report.findings
    verdict = _VERDICTS[findings.verdict].format(count=len(findings.readings))
    reasons = [fill(f"- {reason}", 96, subsequent_indent="  ") for reason in findings.reasons]
    parts = {verdict: "\n".join(reasons).splitlines(), "Wires": list(_wires(report))}
    if findings.is_usable:
        parts["For the board file"] = list(_board_lines(report))
        parts |= _start_ups(report)
    else:
        parts["Readings that fit"] = list(_readings(findings))
    parts["The first transfers, high bit first"] = [
        f"{_ms(time_s)}  {text}" for time_s, text in findings.raw
    ]
    return "\n\n".join("\n  ".join([title, *lines]) for title, lines in parts.items() if lines)


def _wires(report: Report) -> Iterator[str]:
    vsync, hsync = report.vsync, report.hsync
    notes = {"vsync": _hz(vsync.hz)} if vsync else {}
    if hsync:
        notes["hsync"] = _hz(hsync.hz)
    if hsync and vsync:
        notes["hsync"] += f", {hsync.hz / vsync.hz:.0f} to each VSYNC"
        if abs(hsync.hz / vsync.hz / HSYNC_PER_VSYNC - 1) > 0.01:
            notes["hsync"] += f" (picodim gives {HSYNC_PER_VSYNC})"
    if report.findings.clock_hz:
        notes["sck"] = notes["scl"] = _hz(report.findings.clock_hz, 3)
    for role, names in report.roles.items():
        yield f"{role.upper():6} {', '.join(names)}" + (
            f" at {notes[role]}" if role in notes else ""
        )
    taken = {name for names in report.roles.values() for name in names}
    others = [wire for wire in report.capture.wires if wire.name not in taken]
    for wire in others[:_MOST_WIRES]:
        level = "always high" if wire.starts_high else "always low"
        edges = f"{len(wire.edges):,} edge" + "s" * (len(wire.edges) > 1)
        yield f"other  {wire.name}: {edges if len(wire.edges) else level}"
    if len(others) > _MOST_WIRES:
        yield f"and {len(others) - _MOST_WIRES} more"


def _board_lines(report: Report) -> Iterator[str]:
    findings, kind = report.findings, f'type = "{report.chip.chip.lower()}"'
    is_i2c = "scl" in findings.wires
    yield from ("[i2c.main]",) if is_i2c else ("[[chip]]", kind)
    for key, values in findings.choices.items():
        if len(values) > 1:
            yield f"# {key} is not shown by this capture: {' or '.join(sorted(map(_toml, values)))}"
        else:
            yield f"# no {key}" if values[0] is None else _line(key, values[0])
    for address in findings.addresses:
        yield from ("[[chip]]", kind, f"address = 0x{address:02X}")


def _readings(findings: Findings) -> Iterator[str]:
    def listed(keys: Keys) -> str:
        return ", ".join(_line(key, value) for key, value in keys.items())

    choices = findings.choices
    if settled := {key: values[0] for key, values in choices.items() if len(values) == 1}:
        yield f"all have {listed(settled)}"
    for keys in findings.readings[:_MOST_READINGS]:
        yield listed({key: value for key, value in keys.items() if key not in settled})
    if len(findings.readings) > _MOST_READINGS:
        yield f"and {len(findings.readings) - _MOST_READINGS} more, which --json lists"


def _start_ups(report: Report) -> dict[str, list[str]]:
    """Chips whose control registers are set alike are shown once."""
    alike: dict[tuple[object, ...], list[str]] = {}
    for name, settings in report.start_ups.items():
        control: tuple[object, ...] = tuple(one[1:] for one in settings if not one.register.family)
        alike.setdefault(control, []).append(name)
    parts = {}
    for control, (name, *others) in alike.items():
        lines = list(_settings(report.start_ups[name]))
        if not control:
            lines.append("No control register is written: capture from before power-on.")
        if others:
            lines.append(f"The control registers are set alike on {', '.join(others)}.")
        parts[f"Start-up of the chip on {name}"] = lines
    return parts


def _settings(settings: list[Setting]) -> Iterator[str]:
    def run_of(one: Setting) -> object:
        return (one.register.family or one, one.value)

    for _, (first, *rest) in groupby(settings, run_of):
        name = first.register.name + (f"-{rest[-1].register.name}" if rest else "")
        value = f"{first.value:0{-(-first.register.mask.bit_length() // 4)}X}h"
        yield f"{_ms(first.time_s)}  {name:17} {value:>5}  {first.meaning}"


def _line(key: str, value: Value) -> str:
    if value is None:
        return f"no {key}"
    return f"{key} = 0x{value:02X}" if key == "lead_byte" else f"{key} = {_toml(value)}"


def _toml(value: Value) -> str:
    return "none" if value is None else json.dumps(value)


def _ms(time_s: float) -> str:
    return f"{time_s * 1e3:9.3f} ms"


def _hz(hz: float, digits: int = 5) -> str:
    scale, unit = next(
        pair for pair in ((1e6, "MHz"), (1e3, "kHz"), (0, "Hz")) if hz >= pair[0] * 0.9995
    )
    return f"{hz / (scale or 1):.{digits}g} {unit}"
