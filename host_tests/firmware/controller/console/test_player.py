"""Patterns are drawn in the link's inbox, and must spoil no frame there."""

from types import SimpleNamespace

import pytest

from receiver import load

INBOX = load("controller.link.inbox")


@pytest.mark.parametrize("at", [0, 4])
def test_a_waiting_frame_and_the_spare_half_are_left_alone(at):
    inbox, shown = INBOX.Inbox(2), []
    backlight = SimpleNamespace(columns=2, rows=1, zones=2)
    backlight.show_pattern = lambda lights: shown.append((bytes(lights), inbox.state[INBOX.BUSY]))
    player = load("controller.console.player").PatternPlayer(inbox, backlight, None, None)
    inbox.payloads[:] = b"abcdabcd"
    inbox.state[INBOX.MAIL] = at << INBOX.SIDE | INBOX.LINEAR

    walk = player.PATTERNS["walk"][0]
    player.show(walk)
    assert (shown, inbox.take()) == ([], (INBOX.LINEAR, b"abcd"))

    player.show(walk)
    assert shown == [(b"\xff\x7f\0\0", 1)]
    assert inbox.payloads[inbox.spare_at() :][:4] == b"abcd"
    assert not inbox.state[INBOX.BUSY]
