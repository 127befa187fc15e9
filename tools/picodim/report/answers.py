"""Which of a board's chips answer."""

from picodim.board.compiling.chips import name_chips
from picodim.link.base import Link
from picodim.link.replies import parse_records

_START_S = 7.0  # for the largest board to have tried every chip
_LOOK_S = 0.1


def chip_answers(link: Link) -> dict[int, str]:
    """For each chip: `yes`, `no`, or `unknown` if it has no way to. Waits while they start."""
    for _ in range(round(_START_S / _LOOK_S)):
        answers = {int(one["chip"]): one["answers"] for one in parse_records(link.run("chips"))}
        if "starting" not in answers.values():
            break
        link.let_board_run(_LOOK_S)
    return answers


def who_answered(link: Link) -> str:
    answers = chip_answers(link)
    wordings = {
        "yes": "{} answered",
        "no": "{} did NOT answer: run `picodim report`",
        "starting": "{} had not started yet",
        "unknown": "{} cannot be asked",
    }
    return "; ".join(
        wording.format(name_chips(chips))
        for answer, wording in wordings.items()
        if (chips := [chip for chip in answers if answers[chip] == answer])
    )
