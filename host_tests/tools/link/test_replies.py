"""The parser and `Status`, on bytes alone."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from picodim.errors import PicodimError
from picodim.link.replies import Event, Parser, Reply, typed
from picodim.link.reports import PATTERNS, Status
from statuses import PROTOCOL_0, PROTOCOL_1, PROTOCOL_2, lines_of

TALK = (
    b"Ada\nget kn\r\n! hot\r\nget knee\r\nknee=35\r\n! cold\r\nok\r\n"
    b"half a re! picodim started\r\nerror: no\r\n"
)


@given(st.lists(st.integers(0, len(TALK))))
def test_messages_do_not_depend_on_how_the_bytes_were_split(cuts):
    parser, edges = Parser(), [0, *sorted(cuts), None]
    parser.expect("get knee")
    heard = [
        one for n in range(len(cuts) + 1) for one in parser.feed(TALK[edges[n] : edges[n + 1]])
    ]
    assert heard == [
        Event("hot"),
        Event("cold"),
        Reply(["knee=35", "ok"]),
        Event("picodim started"),
        Reply(["error: no"]),
    ]


def test_an_echo_is_no_reply_even_if_it_looks_like_one():
    parser = Parser()
    parser.expect("ok")
    assert parser.feed(b"ok\r\nerror: unknown\r\n") == [Reply(["error: unknown"])]


def test_every_release_of_the_firmware_has_a_protocol():
    first, second, third = (
        Status.parse(lines_of(one)) for one in (PROTOCOL_0, PROTOCOL_1, PROTOCOL_2)
    )
    assert (first.protocol, second.protocol, third.protocol) == (0, 1, 2)
    assert (first.grid, math.isnan(first.power_limit), second.id) == ((2, 3), True, "")
    assert third.id == typed(third.values)["id"] == "0123"
    assert second.require(protocol=1) is second
    with pytest.raises(PicodimError, match="too old; update it with `picodim flash`"):
        first.require(protocol=1)


def test_the_patterns_are_the_firmwares(start):
    assert tuple(start().interpreter.load("dimming.patterns").PATTERNS) == PATTERNS
