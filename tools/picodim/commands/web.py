"""`picodim web`."""

import argparse
import math
import sys
import time
from contextlib import suppress
from functools import partial

from picodim.link.options import add_port_options
from picodim.link.session import Session
from picodim.web.option import USUAL, add_web_port_option, serving

_say = partial(print, flush=True)


def configure(parser: argparse.ArgumentParser) -> None:
    add_port_options(parser)
    add_web_port_option(parser, USUAL)


def run(args: argparse.Namespace) -> int:
    session = Session(
        args.port,
        args.baud,
        _say,
        reconnect_s=math.inf,
        safe_mode=True,
        on_connect=lambda session: _say(f"{session.status.board} on {session.name}"),
        on_loss=lambda loss: _say(f"{loss}; waiting for it", file=sys.stderr),
    )
    with suppress(KeyboardInterrupt), session, serving(session, args.web):
        _say("Open that address in a browser. Ctrl-C stops.")
        while True:
            session.check()
            time.sleep(0.5)
    return 0
