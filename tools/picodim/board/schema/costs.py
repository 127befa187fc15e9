"""What the firmware's work costs on an RP2040 at 125 MHz, in microseconds."""

import math

from picodim.board.compiled import CompiledBoard
from picodim.board.syntax.keys import Section

# Fitted to `picodim bench` and to each driver's writes, on the emulator.
FRAME_US = 330.0  # every frame, whatever the board
ZONE_US = 1.1  # for each zone, every frame
INPUT_US = 70.0  # for each input frame
DECODE_ZONE_US = 0.7  # for each zone of an input frame: two may come in one period
SPATIAL_ZONE_US = 1.0  # and for the one that is shown
ROUND_ZONE_US = 0.9  # more for each further round of the spatial stage
DELAY_ZONE_US = 0.6  # for placing pulses, unless they are aligned
EDGE_US = 130.0  # the VSYNC interrupt, and the margin that transfers keep from it
CHAIN_CHIP_US = 3.0  # for writing a chip's part of the DMA script
DMA_TRANSFER_US = 2.6  # around a transfer by DMA, beside its wire time
SINGLE_US = 0.2  # more for putting a single register in the script
PIN_BURST_US = 200.0  # around a burst by the CPU
REGISTER_US = 85.0  # around a single SPI register
DECODER_US = 60.0  # more for a single register behind a decoder
LAYOUT_US = 110.0  # more for each transfer by the CPU in a frame format of three or more bytes
I2C_WRITE_US = 90.0  # around a BD7844AEFV write, beside its wire time
I2C_RISE_US = 0.12  # the most that the BD7844AEFV allows
PIN_CHIP_US = 50.0  # a chip dimmed by a PWM pin
HOLD_US = 600.0  # for which other work on the chips can hold back a frame that writes them itself
CACHE_US = 500.0  # misses of the flash cache, which the emulator does not have

MOST_SINGLE_CHIPS = 40  # whose script the heap holds

_CPU_HZ = 125_000_000
_SPI_SOURCE_HZ = 48_000_000
_READS_A_CHIP = 1 / 12  # in each frame


def real_spi_hz(asked_hz: int) -> float:
    """The SPI unit divides its clock by an even number, and never runs faster than asked."""
    return _SPI_SOURCE_HZ / (2 * math.ceil(_SPI_SOURCE_HZ / (2 * asked_hz)))


def spi_byte_clocks(mode: int) -> int:
    """In modes 0 and 2 the unit idles for up to two clocks after each byte."""
    return 8 if mode & 1 else 10


def i2c_bit_us(hz: int) -> float:
    """The I2C unit adds eight cycles, its spike filter and the line's rise time to each clock."""
    spike_cycles = max(1, _CPU_HZ // hz * 3 // 5 // 16)
    return 1e6 / hz + (8 + spike_cycles) * 1e6 / _CPU_HZ + I2C_RISE_US


def is_chained(board: CompiledBoard, chip: Section) -> bool:
    """Whether DMA writes this chip. It neither reverses bits nor changes a bus's mode.

    board.json tells the firmware the answer.
    """
    if "spi_mode" not in chip or chip["lsb_first"]:
        return False
    neighbours = (each for each in board["chips"] if "spi_mode" in each)
    return all(
        each["spi_mode"] == chip["spi_mode"] for each in neighbours if each["bus"] == chip["bus"]
    )


def takes_single_registers(board: CompiledBoard, chip: Section) -> bool:
    """Whether DMA writes it a register at a time, which takes a long script."""
    return is_chained(board, chip) and not chip.get("burst")


def bd9267kut_us(board: CompiledBoard, chip: Section) -> float:
    # Unaligned pulses need the delay registers written as well as the duties.
    blocks = 1 if board["dimming"]["phasing"] == "aligned" else 2
    if is_chained(board, chip):
        duties, current, reading = (_chained_us(board, chip, count) for count in (32, 2, 17))
        return blocks * duties + current + reading * _READS_A_CHIP
    if chip["burst"]:
        return blocks * (PIN_BURST_US + _layout_us(chip) + _spi_wire_us(board, chip, 33))
    return blocks * (32 + 17) * _register_us(board, chip)  # the read-back is as slow


def bd9202efs_us(board: CompiledBoard, chip: Section) -> float:
    if is_chained(board, chip):
        return _chained_us(board, chip, 16 + 1)
    return 16 * _register_us(board, chip)


def bd7844aefv_us(board: CompiledBoard, chip: Section) -> float:
    return 18 * 9 * i2c_bit_us(board["i2c"][chip["bus"]]["hz"]) + I2C_WRITE_US


def pin_chip_us(board: CompiledBoard, chip: Section) -> float:
    return PIN_CHIP_US


def _chained_us(board: CompiledBoard, chip: Section, registers: int) -> float:
    """The select is held for up to a quarter of a byte after each transfer."""
    if chip.get("burst"):
        return DMA_TRANSFER_US + _spi_wire_us(board, chip, 1.25 + registers)
    return registers * (SINGLE_US + DMA_TRANSFER_US + _spi_wire_us(board, chip, 2.25))


def _spi_wire_us(board: CompiledBoard, chip: Section, length: float) -> float:
    clocks = (length + (chip["lead_byte"] is not None)) * spi_byte_clocks(chip["spi_mode"])
    return clocks * 1e6 / real_spi_hz(board["spi"][chip["bus"]]["hz"])


def _layout_us(chip: Section) -> float:
    is_plain = chip["lead_byte"] is None and chip["read_bit_position"] == 7
    return 0 if is_plain and not chip["late_read"] else LAYOUT_US


def _register_us(board: CompiledBoard, chip: Section) -> float:
    select_us = 0 if chip["decoder"] is None else DECODER_US
    return REGISTER_US + select_us + _layout_us(chip) + _spi_wire_us(board, chip, 2)
