"""`picodim flash`."""

import argparse
from functools import partial

from tqdm import tqdm

from picodim.board import load_board
from picodim.board.argument import add_board_argument
from picodim.board.check.advice import print_warnings
from picodim.errors import PicodimError
from picodim.flashing import bootloader
from picodim.flashing.plan import folders_of, make_plan
from picodim.flashing.prompt import PATIENCE_S, reach_prompt
from picodim.flashing.remote import Remote, open_remote
from picodim.image.argument import add_runtime_argument
from picodim.image.files import board_files
from picodim.image.runtime import find_runtime
from picodim.link.options import add_port_options
from picodim.link.port import SHIPPED_BAUDS, LinkError, pico_devices
from picodim.link.ported import PortLink
from picodim.report.answers import who_answered

_say = partial(print, flush=True)


def configure(parser: argparse.ArgumentParser) -> None:
    add_board_argument(parser)
    add_port_options(parser)
    add_runtime_argument(parser)
    parser.epilog = (
        "The board may be running picodim, plain MicroPython or another MicroPython program. "
        "The runtime is used only for a Pico in BOOTSEL mode, such as a new one."
    )


def run(args: argparse.Namespace) -> int:
    board = load_board(args.board)
    print_warnings(board)
    files, new_baud = board_files(board), board["console"]["baud"]
    if not args.port and not pico_devices():
        _install_runtime(args)
    bauds = (args.baud,) if args.baud else tuple(dict.fromkeys([new_baud, *SHIPPED_BAUDS]))
    with open_remote(*reach_prompt(args.port, bauds)) as remote:
        remote.check_runtime()
        remote.check_heap(board)
        _install(remote, files)
        remote.restart()
    link = PortLink(args.port, new_baud, wait_s=PATIENCE_S, polling=False)
    link.listeners.append(lambda event: _say(event.line))
    try:
        with link:
            status = link.status
            answers = "" if status.mode == "safe" else who_answered(link)
    except LinkError as error:
        raise PicodimError(f"the files are installed, but {error}") from None
    if status.mode == "safe":
        raise PicodimError(f"the files are installed, but it is in safe mode: {status.problem}")
    _say(f"{status.board} is running on {link.name}, settings={status.settings}")
    _say(answers)
    return 0


def _install_runtime(args: argparse.Namespace) -> None:
    drive = bootloader.find_drive()
    if drive is None:
        raise LinkError(
            "no Pico found on USB; plug one in (hold BOOTSEL if it has no MicroPython), "
            "or name a port with --port"
        )
    runtime = find_runtime(args.runtime)
    _say(f"copying {runtime.name} to {drive}")
    bootloader.install_runtime(drive, runtime)


def _install(remote: Remote, files: dict[str, bytes]) -> None:
    folders = folders_of(files)
    plan = make_plan(files, remote.digests(folders))
    remote.prepare(folders, plan)
    total = sum(len(files[name]) for name in plan.send)
    with tqdm(total=total, unit="B", unit_scale=True, leave=False, disable=None) as progress:
        for name in plan.send:
            remote.send_draft(name, files[name], progress.update)
    remote.switch_over(plan)
    for old, new in plan.set_aside.items():
        _say(f"{old} was in the way, and is kept as {new}")
    _say(f"wrote {len(plan.send)} of {len(files)} files" if plan.send else "already up to date")
