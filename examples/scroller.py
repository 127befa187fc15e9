"""Scrolls a line of text across the panel."""

import asyncio

import framebuf

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodim.app import Panel

TEXT = "Hello from picodim!"
STEP_MS = 50


async def main(panel: "Panel") -> None:
    pixels = bytearray(panel.columns * panel.rows)
    screen = framebuf.FrameBuffer(pixels, panel.columns, panel.rows, framebuf.GS8)
    while True:
        for x in range(panel.columns, -8 * len(TEXT), -1):
            screen.fill(0)
            screen.text(TEXT, x, (panel.rows - 8) // 2, 255)
            panel.show(pixels)
            await asyncio.sleep_ms(STEP_MS)
