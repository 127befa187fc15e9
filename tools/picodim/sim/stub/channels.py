"""The DMA channels, register for register.

An unpaced transfer takes no time. A paced one moves all that its peripheral has ready, and an SPI
burst is exchanged whole at its start and answered at its end.
"""

import struct

from picodim.sim.stub.core import Core
from picodim.sim.stub.memory import PAGE_BITS, RAM

BASE = 0x5000_0000
CHANNELS = 12

_READ, _WRITE, _CONTROL = 0, 1, 3
# Each channel has its four registers in four orders. Writing the last of any starts it.
_ALIASES = (0, 1, 2, 3, 3, 0, 1, 2, 3, 2, 0, 1, 3, 1, 2, 0)
_READ_ON, _WRITE_ON, _RING = 0x10, 0x20, 0x3C0
UNPACED = 0x3F
PIO0_RX, UART_RX = 4, 21  # requests; those of PIO0's other state machines follow
_EDGE, _SPI_TX, _SPI_RX = PIO0_RX, (16, 18), (17, 19)
_STREAMS = {5: 5, 6: 6, 7: 7, 21: UART_RX, 23: UART_RX}  # a board has one UART
_EDGE_FIFO = 0x5020_0020
_OFFSET = (1 << PAGE_BITS) - 1
_UNPACK = [struct.Struct(f"<{count}I").unpack_from for count in range(33)]


class Channels:
    def __init__(self, chip: Core) -> None:
        self.claimed = 0
        self._chip = chip
        self._pages = chip.memory.pages
        self._registers = [[0, 0, 0, 0] for _ in range(CHANNELS)]
        self._due: list[int] = []  # channels that have been started, in order
        self._running = False
        self._replies = dict.fromkeys((0, 1), (b"", 0.0))  # and when they will all be there
        self._listening: dict[int, list[int]] = {}  # for a request: the channel, and its count left
        self._edge_channel: int | None = None

    def __getitem__(self, offset: int) -> int:
        return self._registers[offset >> 6][_ALIASES[offset >> 2 & 15]]

    def __setitem__(self, offset: int, value: int) -> None:
        self._registers[offset >> 6][_ALIASES[offset >> 2 & 15]] = value
        if offset & 12 == 12 and value:
            self._due.append(offset >> 6)
            self._run()

    def receive(self, request: int, value: int) -> None:
        """A byte for a ring, or a word for a register."""
        if listening := self._listening.get(request):
            registers = self._registers[listening[0]]
            address = registers[_WRITE]
            if registers[_CONTROL] & _WRITE_ON:
                self._pages[address - RAM >> PAGE_BITS][address & _OFFSET] = value
                registers[_WRITE] += 1
            else:
                self._chip[address] = value
            listening[1] -= 1
            if not listening[1]:
                self._finish(self._listening.pop(request)[0])

    def edge_came(self) -> None:
        """The sync generator has pushed a word."""
        if (channel := self._edge_channel) is not None:
            self._edge_channel = None
            self._chip.machines[0].received -= 1
            self._finish(channel)

    def _finish(self, channel: int) -> None:
        if (then := self._registers[channel][_CONTROL] >> 11 & 15) != channel:
            self._due.append(then)
        self._run()

    def _run(self) -> None:
        if self._running:
            return
        self._running = True
        due, registers = self._due, self._registers
        while due:
            channel = due.pop(0)
            own = registers[channel]
            control = own[_CONTROL]
            if control >> 15 & 63 != UNPACED:
                finished = self._pace(channel, control >> 15 & 63)
            else:
                finished = True
                self._copy_words(own)
            if finished and control >> 11 & 15 != channel:
                due.append(control >> 11 & 15)
        self._running = False

    def _copy_words(self, own: list[int]) -> None:
        read, write, count, control = own
        if read == _EDGE_FIFO:
            machine = self._chip.machines[0]
            machine.received = max(0, machine.received - count)
            return
        if read >> 12 == BASE >> 12:  # it notes another channel's register, in a ring
            self._chip[write] = self[read - BASE]
            size = 1 << (control >> 6 & 15)
            own[_WRITE] = write & -size | write + 4 & size - 1
            return
        page = self._pages[read - RAM >> PAGE_BITS]
        if control & _READ_ON:
            words = _UNPACK[count](page, read & _OFFSET)
            own[_READ] = read + 4 * count
        else:
            words = _UNPACK[1](page, read & _OFFSET)
        if control & _RING:  # a control block
            self._registers[write - BASE >> 6][:] = words
            self._due.append(write - BASE >> 6)
        elif control & _WRITE_ON:
            for n, word in enumerate(words):
                self._chip[write + 4 * n] = word
        else:
            for word in dict.fromkeys(words):  # a repeated write only takes time
                self._chip[write] = word

    def _pace(self, channel: int, request: int) -> bool:
        """Returns whether the transfer has finished already."""
        chip = self._chip
        read, write, count, control = self._registers[channel]
        if request in _SPI_TX:
            unit = _SPI_TX.index(request)
            reply, seconds = chip.spi[unit].exchange(chip.memory.at(read)[:count])
            self._replies[unit] = reply, chip.board.now + seconds
            return True
        if request in _SPI_RX:
            reply, ready = self._replies[_SPI_RX.index(request)]
            if len(reply) != count:
                raise RuntimeError(f"DMA waits for {count} SPI bytes, but {len(reply)} were sent")

            def arrive() -> None:
                if control & _WRITE_ON:
                    chip.memory.at(write)[:count] = reply
                self._finish(channel)

            chip.call_later(ready - chip.board.now, arrive)
        elif request in _STREAMS:
            self._listening[_STREAMS[request]] = [channel, count]
        elif request == _EDGE:
            self._edge_channel = channel
            if chip.machines[0].received:
                chip.call_later(0, self.edge_came)
        else:
            raise NotImplementedError(f"the stub has no DMA request {request}")
        return False
