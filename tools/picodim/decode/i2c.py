"""Finds the BD7844AEFV's I2C bus in a capture. Its frame is known, so only the wires are sought."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from picodim.decode.capture import Wire
from picodim.decode.clocks import Clock, bus_clocks
from picodim.decode.findings import Findings, Write
from picodim.decode.registers import RegisterMap

ALL_CALL, RESET = 0x58, 0x5B

_ADDRESSES = range(0x50, 0x60)
_RESET_BYTES = b"\xa5\x5a"
_LEAST_SHARE = 0.8
_SHOWN = 24


class _Transfer(NamedTuple):
    time_s: float
    address: int
    is_read: bool
    data: bytes
    is_acknowledged: bool  # its address is


class _Bus(NamedTuple):
    scl: Clock
    sda: Wire
    transfers: list[_Transfer]
    broken: int


def decode_i2c(wires: list[Wire], chip: RegisterMap) -> Findings:
    buses = [
        bus
        for scl in bus_clocks(wires)
        for sda in wires
        if sda.name != scl.wire.name and (bus := _as_bus(scl, scl.clean(sda)))
    ]
    if not buses:
        return Findings("none", ["No two wires carry I2C: starts, then bytes of nine clocks."])
    sensible = [[one for one in bus.transfers if _makes_sense(one, chip)] for bus in buses]
    (bus, own), *others = sorted(zip(buses, sensible, strict=True), key=lambda pair: -len(pair[1]))
    addressed = sum(one.address in _ADDRESSES for one in bus.transfers)
    reasons = [
        f"{addressed:,} of {len(bus.transfers):,} transfers go to addresses 50h-5Fh, and "
        f"{len(own):,} of those make sense for the {chip.chip}'s registers."
    ]
    if bus.broken:
        reasons.append(
            f"Another {bus.broken:,} had a clock too many or too few, and were left out."
        )
    roles = {"scl": [bus.scl.wire.name], "sda": [bus.sda.name]}
    findings = Findings("sure", reasons, roles, clock_hz=1 / bus.scl.period_s)
    writes = [one for one in own if not one.is_read and len(one.data) > 1]
    if not writes or len(own) < _LEAST_SHARE * addressed:
        findings.verdict = "none"
        findings.raw = [(one.time_s, _as_seen(one)) for one in bus.transfers[:_SHOWN]]
        return findings
    reasons += [
        f"{other.scl.wire.name} and {other.sda.name} are another such bus; --ignore chooses."
        for other, theirs in others
        if 10 * len(theirs) > len(own)
    ]

    acknowledge = any(count > 1 for count in _counts(own, True).values()) or all(
        one.is_acknowledged for one in writes
    )
    findings.readings = [{"acknowledge": acknowledge}]
    if not acknowledge:
        reasons.append("No chip acknowledges: I2CSEL is low, or else the chips have no supply.")
    counts = _counts(own if acknowledge else writes, acknowledge)
    # One transfer to an address may be a damaged one to its neighbour.
    is_noisy = bus.broken or len(own) < addressed
    least = max(2, max(counts.values(), default=0) // 20) if is_noisy and len(own) > 20 else 1
    findings.addresses = sorted(address for address, count in counts.items() if count >= least)
    findings.writes = list(_writes(writes, {*findings.addresses, ALL_CALL}))
    return findings


def _counts(transfers: list[_Transfer], is_acknowledged: bool) -> Counter[int]:
    chips = (one.address for one in transfers if one.is_acknowledged == is_acknowledged)
    return Counter(address for address in chips if address not in (ALL_CALL, RESET))


def _as_bus(scl: Clock, sda: Wire) -> _Bus | None:
    clock = scl.wire
    edges = sda.edges[: np.searchsorted(sda.edges, clock.known_until)]
    # SDA that moves in the same sample as either edge of SCL is data.
    marks = edges[clock.at(edges) & clock.at(np.nextafter(edges, -np.inf))]
    is_start = ~sda.at(marks[:-1])
    starts, ends = marks[:-1][is_start], marks[1:][is_start]
    rises = clock.into(True)
    first = np.searchsorted(rises, starts)
    counts = np.searchsorted(rises, ends) - first
    is_whole = (counts > 9) & (counts % 9 == 1)  # a stop or a repeated start has a rise of its own
    whole, clocked = int(is_whole.sum()), int(np.sum(counts > 0))
    if not whole or 2 * whole < clocked:
        return None
    bits, transfers = sda.at(rises), []
    for time_s, at, count in zip(starts[is_whole], first[is_whole], counts[is_whole], strict=True):
        nines = bits[at : at + count - 1].reshape(-1, 9)
        data = np.packbits(nines[:, :8]).tobytes()
        transfers.append(
            _Transfer(float(time_s), data[0] >> 1, bool(data[0] & 1), data[1:], not nines[0, 8])
        )
    return _Bus(scl, sda, transfers, clocked - whole)


def _makes_sense(transfer: _Transfer, chip: RegisterMap) -> bool:
    if transfer.address not in _ADDRESSES:
        return False
    if transfer.is_read or not transfer.data:
        return True
    if transfer.address == RESET:
        return transfer.data == _RESET_BYTES
    increments, register = divmod(transfer.data[0], 32)
    values = transfer.data[1:]
    places = [register + n * increments for n in range(len(values))]
    return (increments < 2 and register in chip.bytes) and all(
        place in chip.bytes and not value & ~chip.bytes[place].mask
        for place, value in zip(places, values, strict=True)
    )


def _writes(transfers: list[_Transfer], addresses: set[int]) -> Iterator[Write]:
    for one in transfers:
        if one.address in addresses:
            increments, register = divmod(one.data[0], 32)
            name = f"{one.address:02X}h" + " (all-call)" * (one.address == ALL_CALL)
            yield Write(one.time_s, name, register, one.data[1:] if increments else one.data[-1:])


def _as_seen(one: _Transfer) -> str:
    words = (f"{one.address:02X}h", "read" if one.is_read else "write", one.data.hex(" ").upper())
    return " ".join(filter(None, words)) + ", not acknowledged" * (not one.is_acknowledged)
