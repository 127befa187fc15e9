# ruff: noqa: F821
# mypy: ignore-errors
"""The SPI input's PIO programs. `asm_pio` supplies the instruction names.

With those of `pwmsync`, they fill PIO0's 32 instructions.
"""

from rp2 import PIO, asm_pio


def receiver(sck: int, edge: int) -> object:
    """Takes a bit as SCK goes to the level `edge`, if the select (the jump pin) is low.

    X counts the bits that it may still take.
    """

    @asm_pio(in_shiftdir=PIO.SHIFT_LEFT, autopush=True, push_thresh=8)
    def receive():
        label("bit")
        wait(1 - edge, gpio, sck)
        wait(edge, gpio, sck)
        jmp(pin, "bit")
        jmp(not_x, "bit")
        in_(pins, 1)
        jmp(x_dec, "bit")

    return receive


@asm_pio(autopush=True, push_thresh=32)
def ends():
    """Pushes X and Y when the select rises, once the receiver has had time for its last bit."""
    wait(0, pin, 0)
    wait(1, pin, 0)[7]
    in_(x, 32)
    in_(y, 32)
