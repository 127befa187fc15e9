"""Runs a virtual board, or a wall of them, against the wall clock, with a host on each port."""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial

from picodim.errors import PicodimError
from picodim.link.replies import CommandError, Event, Reply
from picodim.link.wall import console
from picodim.sim.board import PortName, VirtualBoard
from picodim.sim.serve.bridge import Bridge, Burst
from picodim.sim.wall import VirtualWall

_SLICE_S = 0.001
_MOST_CATCH_UP_S = 0.05
_SILENCE_S = 5.0  # simulated


class Station:
    """One board and its two ports."""

    def __init__(self, board: VirtualBoard, bridges: dict[PortName, Bridge]) -> None:
        self.board, self.bridges = board, bridges
        self.booted = False
        self.listeners: list[Callable[[Event], None]] = []
        self.usb_reply: Reply | None = None
        self.violations_said = 0

    def exchange(self) -> None:
        for message in self.bridges["uart"].exchange():
            if isinstance(message, Event):
                self.booted = True
                for listener in self.listeners:
                    listener(message)
        for message in self.bridges["usb"].exchange():
            if isinstance(message, Reply):
                self.usb_reply = message


class Server:
    """`say` gets the boards' events, and whatever the chip models find forbidden."""

    def __init__(
        self, wall: VirtualWall, stations: list[Station], say: Callable[[str], None]
    ) -> None:
        self.wall, self.stations = wall, stations
        self.end_s = math.inf
        self.after_step: list[Callable[[], None]] = []
        self._say = say
        self._started = time.monotonic() - wall.now
        for number, station in enumerate(stations):
            station.listeners.append(partial(self._tell, number))

    @property
    def booted(self) -> bool:
        return all(station.booted for station in self.stations)

    @property
    def finished(self) -> bool:
        return self.wall.now >= self.end_s

    def step(self) -> None:
        self.wall.run(_SLICE_S)
        for station in self.stations:
            station.exchange()
            kinds = station.board.circuit.pcb.first_violations  # repeats would bury all else
            for text in list(kinds.values())[station.violations_said :]:
                station.violations_said += 1
                self._say(f"datasheet violation at {text}")
        for task in self.after_step:
            task()
        self._keep_pace()

    def run_until(self, condition: Callable[[], object], seconds: float = math.inf) -> bool:
        """False if `seconds` of the board's time pass first, or the run ends."""
        deadline = self.wall.now + seconds
        while not condition():
            if self.finished or self.wall.now >= deadline:
                return False
            self.step()
        return True

    def command(self, line: str) -> Iterator[str]:
        """Types a line on the board's USB console, and gives the reply."""
        is_wall, layout = len(self.stations) > 1, self.wall.layout
        try:
            lines = console.route(line, layout) if is_wall else {0: line}
            replies = {n: reply for n in lines if (reply := self._type(self.stations[n], lines[n]))}
            if len(replies) == len(lines):
                yield from (
                    console.merge(line, layout, replies) if is_wall else replies[0]
                ).result()
                yield "ok"
        except CommandError as error:
            yield from error.lines
            raise PicodimError(error.message) from None

    def _type(self, station: Station, line: str) -> Reply | None:
        usb = station.bridges["usb"]
        self.run_until(lambda: not usb.borrower)
        station.usb_reply, asked_s = None, self.wall.now
        usb.parser.expect(line)
        usb.feeder.waiting.append(Burst(math.inf, line.encode() + b"\n"))
        self.run_until(
            lambda: station.usb_reply or self.wall.now > max(asked_s, usb.spoke_s) + _SILENCE_S
        )
        if not (station.usb_reply or self.finished):
            raise PicodimError("the board does not answer; `power` restarts it")
        return station.usb_reply

    def _tell(self, board: int, event: Event) -> None:
        is_wall = len(self.stations) > 1
        self._say((console.event_of(event, self.wall.layout, board) if is_wall else event).line)

    def _keep_pace(self) -> None:
        """Real time, except that a board hurries through input that has piled up."""
        lead_s = self.wall.now - (time.monotonic() - self._started)
        bridges = (bridge for station in self.stations for bridge in station.bridges.values())
        if lead_s < -_MOST_CATCH_UP_S:
            self._started -= lead_s + _MOST_CATCH_UP_S
        elif lead_s > 0 and any(bridge.feeder.waiting for bridge in bridges):
            self._started -= lead_s
        else:
            time.sleep(max(lead_s, 0))  # even 0 gives the listening threads their turn
