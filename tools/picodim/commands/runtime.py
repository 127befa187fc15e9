"""`picodim runtime`: puts the stock MicroPython runtime in the cache and prints its path."""

import argparse
import sys

from picodim.image import runtime


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        f"Fetches {runtime.STOCK_URL}, checks its SHA-256, keeps it in $XDG_CACHE_HOME/picodim "
        "(default ~/.cache/picodim) and prints its path. An intact copy is not fetched again."
    )


def run(args: argparse.Namespace) -> int:
    path = runtime.cached_runtime()
    if path is None:
        print(f"downloading {runtime.STOCK_URL}", file=sys.stderr)
        path = runtime.download_runtime(runtime.STOCK_URL)
    print(path)
    return 0
