"""Standard input, line by line, for a loop that must not wait for it."""

import errno
import queue
import signal
import sys
import threading
import time

_BACKGROUND_POLL_S = 0.5


class Keyboard:
    def __init__(self) -> None:
        self.ended = False
        self._lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=self._read, daemon=True).start()

    def take(self) -> str | None:
        """The next line, if one has come."""
        if self._lines.empty():
            return None
        line = self._lines.get()
        self.ended = not line
        return line.decode("utf-8-sig", "replace") or None

    def _read(self) -> None:
        if sys.platform != "win32":  # or a shell's background job would be stopped for reading
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTTIN])
        try:
            while self._read_to_end() == errno.EIO:  # in the background, and may yet be brought out
                time.sleep(_BACKGROUND_POLL_S)
        finally:
            self._lines.put(b"")

    def _read_to_end(self) -> int | None:
        """Unbuffered: Python aborts at exit if a thread is waiting inside sys.stdin's lock."""
        try:
            with open(0, "rb", buffering=0, closefd=False) as stream:
                for line in stream:
                    self._lines.put(line)
        except OSError as error:
            return error.errno
        return None
