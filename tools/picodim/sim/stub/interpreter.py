"""Imports the board's code with MicroPython's modules in place of CPython's.

Each boot has its own copy of every module, so boards can run side by side and `sys.modules` is
left alone.
"""

import ast
import builtins
import importlib
import io
import os
import traceback
from collections.abc import Sequence
from functools import cache
from hashlib import sha256
from types import CodeType, ModuleType, SimpleNamespace
from typing import Any

from picodim import paths
from picodim.image.app import FOLDER
from picodim.sim.stub import framebuf, machine, pio_assembler, user_code
from picodim.sim.stub.chip import Chip
from picodim.sim.stub.core import CLOCK_HZ
from picodim.sim.stub.dma import DMA
from picodim.sim.stub.memory import ViperPointers
from picodim.sim.stub.pio import StateMachine
from picodim.sim.stub.system import Files, pointers
from picodim.sim.stub.tasks import Loop
from picodim.sim.stub.usb import Window

_SHARED_WITH_CPYTHON = "array binascii collections errno io json math random re struct"
_TICKS = 1 << 30
_TICKS_CALL_S = 2e-6
_HEAP_WALK_S = 0.015  # long enough that frames interrupt it, as on the board
_USB_NOTICE_S = 0.001
_IDLE_WRAP = 1 << 28
_NOMINAL_FREE_BYTES = 100 * 1024


class Interpreter:
    def __init__(self, chip: Chip) -> None:
        self._chip = chip
        self._terminal: Any = None
        files = Files(chip)
        self.modules: dict[str, Any] = {
            **{name: importlib.import_module(name) for name in _SHARED_WITH_CPYTHON.split()},
            "asyncio": Loop(chip).module(),
            "framebuf": framebuf,
            "gc": SimpleNamespace(
                collect=self._walk_heap, mem_free=self._walk_heap, threshold=_unchanged
            ),
            "machine": self._machine(),
            "micropython": self._micropython(),
            "os": SimpleNamespace(stat=files.stat, rename=files.rename, dupterm=self._dupterm),
            "rp2": self._rp2(),
            "sys": SimpleNamespace(print_exception=_print_exception),
            "time": self._time(),
            "uctypes": SimpleNamespace(addressof=chip.memory.address_of, bytearray_at=Window),
        }
        self.modules["sys"].modules = self.modules
        self.modules["sys"].path = []
        self._runtime_modules = dict(self.modules)  # these come back after being unloaded
        self._builtins = {
            **vars(builtins),
            **pointers(chip),
            "__import__": self._import,
            "open": files.open,
            "id": self._id,
            "print": self._print,
            user_code.LAP: lambda: chip.spend(user_code.LAP_S),
        }

    def run(self, source: bytes) -> None:
        exec(compile(source, "main.py", "exec"), {"__builtins__": self._builtins})

    def load(self, name: str) -> Any:
        """A board module, by its dotted name."""
        if name in self._runtime_modules:
            return self.modules.setdefault(name, self._runtime_modules[name])
        if name not in self.modules:
            parent, _, last = name.rpartition(".")
            package = self.load(parent) if parent else None
            path = f"{FOLDER}/{name}.py"
            if source := self._chip.board.flash.get(path):
                code, is_package = user_code.compile_user_module(source, path), False
            else:
                code, is_package = _compile(name)
            self.modules[name] = module = ModuleType(name)
            module.__package__ = name if is_package else parent
            vars(module)["__builtins__"] = self._builtins
            exec(code, vars(module))
            if package:
                setattr(package, last, module)
        return self.modules[name]

    def _import(
        self,
        name: str,
        scope: Any = None,
        _locals: Any = None,
        wanted: Sequence[str] | None = (),
        level: int = 0,
    ) -> Any:
        if level:
            base = scope["__package__"].rsplit(".", level - 1)[0]
            name = f"{base}.{name}" if name else base
        module = self.load(name)
        for attribute in wanted or ():
            if not hasattr(module, attribute):
                self.load(f"{name}.{attribute}")
        return module if wanted else self.load(name.partition(".")[0])

    def _dupterm(self, stream: object) -> None:
        self._terminal = stream

    def _print(self, *words: object, sep: str = " ", end: str = "\n", file: Any = None) -> None:
        if stream := file or self._terminal:
            for text in (sep.join(map(str, words)), end):
                stream.write(text if isinstance(stream, io.StringIO) else text.encode())

    def _id(self, thing: object) -> int:
        return (
            self._chip.memory.address_of(thing.header) if isinstance(thing, Window) else id(thing)
        )

    def _own(self, *classes: type) -> dict[str, type]:
        return {
            each.__name__: type(each.__name__, (each,), {"chip": self._chip}) for each in classes
        }

    def _machine(self) -> SimpleNamespace:
        board = self._chip.board
        return SimpleNamespace(
            **self._own(machine.I2C, machine.PWM, machine.Pin, machine.SPI, machine.UART),
            **self._own(machine.ADC, machine.WDT),
            USBDevice=lambda: self._chip.usb,
            mem32=self._chip,
            freq=lambda: CLOCK_HZ,
            unique_id=lambda: sha256(os.fsencode(board.serial)).digest()[:8],
            reset=lambda: board.reset_now(boot=True),
            bootloader=lambda: board.reset_now(boot=False),
        )

    def _micropython(self) -> SimpleNamespace:
        return SimpleNamespace(
            **dict.fromkeys(("const", "native", "kbd_intr"), _unchanged),
            viper=lambda kernel: self._rest if kernel.__module__ == "controller.idle" else kernel,
            alloc_emergency_exception_buf=_unchanged,
            **dict.fromkeys(("heap_lock", "heap_unlock"), lambda: None),
        )

    def _rp2(self) -> SimpleNamespace:
        return SimpleNamespace(
            **self._own(DMA, StateMachine),
            __name__="rp2",
            PIO=pio_assembler,  # for its constants
            asm_pio=pio_assembler.asm_pio,
            asm_pio_encode=pio_assembler.asm_pio_encode,
        )

    def _time(self) -> SimpleNamespace:
        chip = self._chip

        def ticks(per_second: int) -> int:
            chip.spend(_TICKS_CALL_S)
            return chip.timer(per_second) % _TICKS

        return SimpleNamespace(
            ticks_us=lambda: ticks(1_000_000),
            ticks_ms=lambda: ticks(1000),
            ticks_add=lambda start, more: (start + more) % _TICKS,
            ticks_diff=lambda end, start: (end - start + _TICKS // 2) % _TICKS - _TICKS // 2,
            sleep=chip.spend,
            sleep_ms=lambda ms: chip.spend(ms / 1e3),
            sleep_us=lambda us: chip.spend(us / 1e6),
        )

    def _rest(self, _timer: object, _last: int, most_us: int, total: Any) -> int:
        """In place of the firmware's idle loop, which would read the timer millions of times."""
        board = self._chip.board
        end = board.now + most_us / 1e6
        while board.now < end and not self._chip.scheduled:
            began = board.now
            interrupted = self._chip.idle(min(end, began + _USB_NOTICE_S))
            total[0] = (total[0] + round((board.now - began) * 1e6)) % _IDLE_WRAP
            if interrupted:
                break
        self._chip.spend(0)
        return max(0, int((end - board.now) * 1e6))

    def _walk_heap(self) -> int:
        self._chip.in_c_code = True
        self._chip.spend(_HEAP_WALK_S)
        self._chip.in_c_code = False
        return _NOMINAL_FREE_BYTES


def _unchanged(value: object) -> object:
    return value


def _print_exception(error: Exception, file: Any) -> None:
    lines = "".join(traceback.format_exception(error)).splitlines()
    text = "".join(f"{line}\n" for line in lines if not line.startswith("    "))
    file.write(text if isinstance(file, io.StringIO) else text.encode())


@cache
def _compile(name: str) -> tuple[CodeType, bool]:
    """A module's code, and whether it is a package."""
    for root in (paths.FIRMWARE, paths.LIB):
        stem = root.joinpath(*name.split("."))
        for path in (stem / "__init__.py", stem.with_suffix(".py")):
            if path.is_file():
                tree = ViperPointers().visit(ast.parse(path.read_bytes()))
                return compile(tree, path, "exec"), path.parent == stem
    raise ImportError(f"the stub has no {name}; if MicroPython has it, try --backend rp2040")
