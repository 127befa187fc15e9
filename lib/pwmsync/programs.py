# ruff: noqa: F821
# mypy: ignore-errors
"""The PIO programs. `asm_pio` supplies the instruction names, and hides this module's own."""

from rp2 import PIO, asm_pio


@asm_pio(set_init=PIO.OUT_LOW, sideset_init=PIO.OUT_LOW)
def sync_pins():
    """8192 cycles a period: HSYNC on the side-set pin, VSYNC on the set pin. Feed it 4091.

    VSYNC moves while HSYNC is low, and lasts three HSYNC: a BD9267KUT that has lost its registers
    takes VSYNC as its PWM input, and so only glimmers.
    """
    pull().side(0)
    wrap_target()
    set(pins, 1).side(0)
    irq(rel(0)).side(1)
    mov(x, osr).side(0)
    push(noblock).side(1)
    nop().side(0)
    nop().side(1)
    set(pins, 0).side(0)
    label("line")
    nop().side(1)
    jmp(x_dec, "line").side(0)
    nop().side(1)
    wrap()


@asm_pio()
def sync_timer():
    """The same period and interrupt, for boards whose chips take no sync pins."""
    pull()
    wrap_target()
    irq(rel(0))
    mov(x, osr)[6]
    label("line")
    jmp(x_dec, "line")[1]
    wrap()


@asm_pio()
def input_edges():
    """Interrupt 4 x n cycles after a rising edge; feed it an n for each.

    It then ignores 8192 cycles, so that noise cannot swamp the CPU.
    """
    pull()
    mov(x, osr)
    wait(0, pin, 0)
    wait(1, pin, 0)
    label("delay")
    jmp(x_dec, "delay")[3]
    irq(rel(0))
    set(y, 7)
    label("outer")
    set(x, 31)
    label("inner")
    jmp(x_dec, "inner")[31]
    jmp(y_dec, "outer")
