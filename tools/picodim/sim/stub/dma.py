"""A stand-in for `rp2.DMA`."""

from typing import Any

from picodim.sim.stub.channels import BASE, CHANNELS, UNPACED
from picodim.sim.stub.machine import Peripheral
from picodim.sim.stub.memory import RAM, Registers

BUFFER_ADDRESS = RAM  # of the first buffer whose address is asked for


class _ChannelRegisters(Registers):
    """Slicing gives an address, which is all that the firmware does with a slice."""

    def __getitem__(self, index: Any) -> int:
        if isinstance(index, slice):
            return int(self._base + 4 * index.start)
        return super().__getitem__(index)


class DMA(Peripheral):
    def __init__(self) -> None:
        channels = self.chip.dma
        if channels.claimed == CHANNELS:
            raise OSError("all DMA channels are in use")
        self.channel = channels.claimed
        channels.claimed += 1
        self.registers = _ChannelRegisters(self.chip, BASE + 64 * self.channel)

    def pack_ctrl(self, **fields: int) -> int:
        field = {"size": 2, "inc_read": 1, "inc_write": 1, "treq_sel": UNPACED, **fields}
        pacing = field.get("chain_to", self.channel) << 11 | field["treq_sel"] << 15
        ring = field.get("ring_sel", 0) << 10 | field.get("ring_size", 0) << 6
        return (
            1
            | ring
            | field["size"] << 2
            | field["inc_read"] << 4
            | field["inc_write"] << 5
            | pacing
        )

    def config(
        self, *, read: Any = 0, write: Any = 0, count: int, ctrl: int = 0, trigger: bool = False
    ) -> None:
        for index, place in enumerate((read, write)):
            is_address = isinstance(place, int)
            self.registers[index] = place if is_address else self.chip.memory.address_of(place)
        self.registers[2] = count
        self.registers[3 if trigger else 4] = ctrl
