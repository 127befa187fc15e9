"""Asks a board everything, carries on past whatever fails, and says what is wrong."""

import platform
from dataclasses import dataclass, field
from datetime import UTC, datetime

from picodim import __version__
from picodim.board.compiling.chips import name_chips
from picodim.errors import PicodimError
from picodim.link.base import Link
from picodim.link.replies import CommandError, parse_records, parse_values
from picodim.report.answers import chip_answers

_NO_PROBE = "probe needs an SPI chip"
_SETTINGS_IN_USE = ("defaults", "saved")


@dataclass
class Record:
    """`replies` has each command's lines, and `errors` the cause for each that failed."""

    time: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))
    picodim: str = __version__
    system: str = field(default_factory=platform.platform)
    port: str = ""
    board: str = ""
    id: str = ""
    firmware: str = ""
    board_hash: str = ""
    sound: bool = False
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    replies: dict[str, list[str]] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)
    events: list[str] = field(default_factory=list)

    def as_text(self) -> str:
        facts = ("time", "picodim", "system", "port", "board", "id", "firmware", "board_hash")
        lines = [f"==== {self.verdict}", *(f"{key}={getattr(self, key)}" for key in facts)]
        lines += [f"problem: {text}" for text in self.problems]
        lines += [f"note: {text}" for text in self.notes]
        for command, reply in self.replies.items():
            lines += ["", f"> {command}", *reply]
            lines += [f"error: {self.errors[command]}"] if command in self.errors else []
        lines += ["", *(f"! {text}" for text in self.events)]
        return "\n".join(lines).rstrip() + "\n"

    @property
    def verdict(self) -> str:
        name = " ".join(filter(None, (self.board or "no board", self.id)))
        return f"{'PASS' if self.sound else 'FAIL'} {name}"


def examine(link: Link, *, selftest: bool) -> Record:
    """Opens `link`. A board that cannot be reached, or is lost on the way, gets a record too."""
    record = Record()
    link.listeners.append(lambda event: record.events.append(event.text))
    try:
        with link:
            record.port = link.name
            _Examination(link, record).run(selftest)
    except PicodimError as error:
        record.problems.append(str(error))
    record.sound = not record.problems
    return record


class _Examination:
    def __init__(self, link: Link, record: Record) -> None:
        self._link, self._record = link, record

    def run(self, selftest: bool) -> None:
        record, status = self._record, self._link.status
        record.board, record.id = status.board, status.id
        record.firmware, record.board_hash = status.version or "before 0.3.0", status.board_hash
        self._ask("status")
        if status.mode == "safe":
            record.problems.append(f"the board is in safe mode: {status.problem}")
            return
        if status.settings not in _SETTINGS_IN_USE:
            record.problems.append(f"the saved settings are {status.settings}")
        if status.reset in ("crash", "watchdog"):
            record.problems.append(f"the last reset was by a {status.reset}")
        answers = chip_answers(self._link) if status.version else {}
        for command in ("get", "current", "sync", "stats", "wiring", "chips", "faults"):
            self._ask(command)
        if missed := int(parse_values(record.replies["stats"]).get("missed", 0)):
            record.notes.append(f"{missed} updates were missed; see `stats`")
        # These come before `probe`, which resets the chips.
        for chip in range(status.chips):
            if answers.get(chip, "yes") == "yes":
                self._ask(f"reg {chip}", needed=bool(answers))
        if selftest:
            self._judge_channels(self._ask("selftest"))
            self._ask("faults")
        self._judge_faults(record.replies["faults"])
        self._probe([chip for chip in answers if answers[chip] == "no"])

    def _ask(self, command: str, *, needed: bool = True) -> list[str]:
        record = self._record
        try:
            record.replies[command] = self._link.run(command)
        except CommandError as error:
            record.replies[command], record.errors[command] = error.lines, error.message
            if needed and not error.message.startswith(("no command", _NO_PROBE)):
                record.problems.append(f"{command}: {error.message}")
        return record.replies[command]

    def _probe(self, silent: list[int]) -> None:
        lines = self._ask("probe")
        problems = self._record.problems
        problems += [line.removeprefix("# ") for line in lines if line.startswith("# cause: ")]
        if any("put these" in line for line in lines):
            problems.append("the SPI frame differs from the board file's; `probe` gives the lines")
        for chip in silent:
            if any(line.startswith(f"# chip {chip},") for line in lines):
                self._ask(f"probe {chip}", needed=False)
                break  # each takes the board through a restart, and the first tells as much

    def _judge_faults(self, lines: list[str]) -> None:
        chips: dict[str, dict[int, None]] = {}
        for fault in parse_records(lines):
            if "kind" in fault:
                alike = chips.setdefault(fault["kind"], {})
                if fault["chip"].isdecimal():
                    alike[int(fault["chip"])] = None
        for kind, numbers in chips.items():
            where = f" on {name_chips(list(numbers))}" if numbers else ""
            self._record.problems.append(f"a fault of kind {kind}{where}")

    def _judge_channels(self, lines: list[str]) -> None:
        results = [one["result"] for one in parse_records(lines)]
        unseen = results.count("not observable")
        if results and unseen == len(results):
            self._record.problems.append(
                "the self-test could observe no channel, so it proves nothing; check them by eye"
            )
        elif unseen:
            self._record.notes.append(
                f"the self-test could not observe {unseen} of {len(results)} channels"
            )
