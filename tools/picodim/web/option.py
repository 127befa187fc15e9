"""`--web`, for the commands that hold a board's port."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager

from picodim.link.base import Link
from picodim.web.bench import Bench

DEFAULT_PORT = 8384
USUAL = -1  # the default port, or a free one if that is taken


class _WebFlag(argparse.Action):
    def __call__(
        self,
        parser: object,
        namespace: argparse.Namespace,
        values: object,
        option_string: object = None,
    ) -> None:
        namespace.web = USUAL if namespace.web is None else namespace.web


def add_web_option(parser: argparse.ArgumentParser) -> None:
    """`args.web` becomes what `serving` takes: None unless one of these is given."""
    parser.add_argument("--web", action=_WebFlag, nargs=0, help="also serve the live page")
    add_web_port_option(parser, None)


def add_web_port_option(parser: argparse.ArgumentParser, default: int | None) -> None:
    parser.add_argument(
        "--web-port",
        dest="web",
        type=_tcp_port,
        default=default,
        metavar="N",
        help=f"serve the page on this port of 127.0.0.1; 0 takes a free one "
        f"(default: {DEFAULT_PORT}, or a free one if that is taken)",
    )


@contextmanager
def serving(link: Link, port: int | None, bench: Bench | None = None) -> Iterator[None]:
    """Serves the page for a board, unless `port` is None."""
    if port is None:
        yield
        return
    from picodim.api.board import Board
    from picodim.web.server import Server, listen  # aiohttp takes a moment to load

    ports = (DEFAULT_PORT, 0) if port == USUAL else (port,)
    with Board(link) as board, Server(board, listen(ports), bench) as server:
        print(f"web: {server.url}", flush=True)
        yield


def _tcp_port(text: str) -> int:
    if not (text.isdecimal() and int(text) <= 65535):
        raise argparse.ArgumentTypeError(
            f"expected a port from 0 to 65535, not {text!r}; the address is always 127.0.0.1"
        )
    return int(text)
