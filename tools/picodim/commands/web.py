"""`picodim web`."""

import argparse
import sys
from contextlib import suppress
from functools import partial

from picodim.link.options import add_port_options, link_from
from picodim.web.option import USUAL, add_web_port_option, serving

_say = partial(print, flush=True)


def configure(parser: argparse.ArgumentParser) -> None:
    add_port_options(parser, wall=True)
    add_web_port_option(parser, USUAL)


def run(args: argparse.Namespace) -> int:
    link = link_from(
        args,
        on_connect=lambda link: _say(f"{link.status.board} on {link.name}"),
        on_loss=lambda loss: _say(f"{loss}; waiting for it", file=sys.stderr),
    )
    link.listeners.append(lambda event: _say(event.line))
    with suppress(KeyboardInterrupt), link, serving(link, args.web):
        _say("Open that address in a browser. Ctrl-C stops.")
        while True:
            link.sleep(0.5)
    return 0
