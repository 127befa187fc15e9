# ruff: noqa: F821
# mypy: ignore-errors
"""The PIO program of `OneWayI2C`. `asm_pio` supplies the instruction names."""

from rp2 import PIO, asm_pio


@asm_pio(out_init=PIO.OUT_HIGH, set_init=PIO.OUT_HIGH, sideset_init=PIO.OUT_HIGH)
def one_way():
    """Four cycles a bit; SCL is the side-set pin. Feed it the count of bytes less one, then each
    byte in the top of a word."""
    pull().side(1)
    mov(y, osr).side(1)[2]  # bus free time
    set(pins, 0).side(1)[2]  # START
    label("byte")
    pull().side(0)
    set(x, 7).side(0)
    label("bit")
    out(pins, 1).side(0)
    nop().side(1)[1]
    jmp(x_dec, "bit").side(0)
    set(pins, 1).side(0)  # the acknowledge clock, which nothing answers
    nop().side(1)[1]
    jmp(y_dec, "byte").side(0)
    set(pins, 0).side(0)
    nop().side(1)[2]
    set(pins, 1).side(1)  # STOP
