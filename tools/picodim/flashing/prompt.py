"""Brings a board to MicroPython's prompt, whatever it was running."""

import itertools
import time
from contextlib import closing

from picodim.errors import PicodimError
from picodim.link.port import BOOT_TIMEOUT_S, RETRY_S, LinkError, Port, Wiring, find_pico

PATIENCE_S = 60.0  # an emulated board may have to boot twice

_LISTEN_S = 0.5
_PROMPT = b">>> "
_STUB = b"has no REPL"
# The firmware takes Ctrl-C as data and runs a watchdog, so only its own command will do.
# Ctrl-C goes in a knock of its own, with Ctrl-B for a raw REPL, in case this is another program.
_KNOCKS = (b"\x15repl\r", b"\x15repl\r", b"\x03\x02\r")


def reach_prompt(name: str | None, bauds: tuple[int, ...]) -> tuple[str, int]:
    """Gives the port and the baud rate at which the prompt appeared."""
    deadline = time.monotonic() + PATIENCE_S
    knocker = _Knocker(bauds)
    port = Port(name or find_pico(), bauds[0])  # the first failure to open is the user's to mend
    while True:
        with closing(port):
            try:
                return port.name, knocker.knock(port, deadline)
            except LinkError:
                if time.monotonic() > deadline:
                    raise
        port = _reopen(name, knocker.baud, deadline)


class _Knocker:
    def __init__(self, bauds: tuple[int, ...]) -> None:
        self.baud = bauds[0]
        self._tries = itertools.cycle(itertools.product(bauds, _KNOCKS))
        self._restart_ends = 0.0

    def knock(self, port: Port, deadline: float) -> int:
        heard = b""
        while time.monotonic() < deadline:
            if time.monotonic() < self._restart_ends:
                port.write(b"\r")  # Ctrl-C now would cut the start-up short
            else:
                self.baud, keys = next(self._tries)
                if port.wiring is Wiring.UART and not port.set_baud(self.baud):
                    continue
                port.write(keys)
            until = time.monotonic() + _LISTEN_S
            while time.monotonic() < until:
                heard = heard[-len(_STUB) :] + port.read()
                if _STUB in heard:
                    raise PicodimError(f"{port.name}: only `sim --backend rp2040` can be flashed")
                if b"ok\r\n" in heard and not self._restart_ends:
                    self._restart_ends = time.monotonic() + BOOT_TIMEOUT_S
                if _PROMPT in heard:
                    return self.baud
        raise LinkError(
            f"{port.name}: neither picodim nor MicroPython answers; "
            "hold BOOTSEL while plugging the Pico in, and flash again"
        )


def _reopen(name: str | None, baud: int, deadline: float) -> Port:
    """A reset takes the USB port away for a moment, and it may come back under another name."""
    while True:
        time.sleep(RETRY_S)
        try:
            return Port(name or find_pico(), baud)
        except LinkError:
            if time.monotonic() > deadline:
                raise
