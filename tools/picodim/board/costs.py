"""What the firmware's work costs on an RP2040 at 125 MHz, in microseconds."""

import math

from picodim.board.keys import Board, Section

PERIOD_US = 500.0  # every period, whatever the board
ZONE_US = 1.8  # for each zone, every period
INPUT_ZONE_US = 4.5  # for each zone of a new input frame; may be spread over several periods
BURST_US = 9.0  # around one BD9267KUT burst, beside its wire time
BD9267KUT_TRANSFER_US = 60.0  # one register, when bursts are off
BD9202EFS_TRANSFER_US = 45.0  # one register
I2C_WRITE_US = 90.0  # around one BD7844AEFV write, beside its wire time
PIN_CHIP_US = 50.0  # a chip dimmed by a PWM pin

_SPI_SOURCE_HZ = 48_000_000


def real_spi_hz(asked_hz: int) -> float:
    """The SPI unit divides its clock by an even number, and never runs faster than asked."""
    return _SPI_SOURCE_HZ / (2 * math.ceil(_SPI_SOURCE_HZ / (2 * asked_hz)))


def bd9267kut_us(board: Board, chip: Section) -> float:
    if chip["burst"]:
        block_us = _spi_wire_us(board, chip, 33) + BURST_US
    else:
        block_us = 32 * _transfer_us(board, chip, BD9267KUT_TRANSFER_US)
    # Unaligned pulses need the delay registers written as well as the duties.
    return block_us if board["dimming"]["phasing"] == "aligned" else 2 * block_us


def bd9202efs_us(board: Board, chip: Section) -> float:
    return 16 * _transfer_us(board, chip, BD9202EFS_TRANSFER_US)


def bd7844aefv_us(board: Board, chip: Section) -> float:
    hz: int = board["i2c"][chip["bus"]]["hz"]
    return 18 * 9 * 1e6 / hz + I2C_WRITE_US


def pin_chip_us(board: Board, chip: Section) -> float:
    return PIN_CHIP_US


def _spi_wire_us(board: Board, chip: Section, length: int) -> float:
    return length * 8 * 1e6 / real_spi_hz(board["spi"][chip["bus"]]["hz"])


def _transfer_us(board: Board, chip: Section, at_8_mhz_us: float) -> float:
    """The per-register figures hold 2 us of wire time, which a slower clock stretches."""
    return at_8_mhz_us - 2 + _spi_wire_us(board, chip, 2)
