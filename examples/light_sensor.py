"""Follows the light in the room, slowly enough that a passing shadow does not show."""

import asyncio

from machine import ADC, Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodim.app import Panel

DIMMEST, BRIGHTEST = 20, 100  # percent
sensor = ADC(Pin(26))  # a photoresistor to 3V3, and 10k to ground


async def main(panel: "Panel") -> None:
    light = sensor.read_u16() / 65535
    while True:
        light += (sensor.read_u16() / 65535 - light) / 10
        wanted = DIMMEST + (BRIGHTEST - DIMMEST) * light
        if abs(wanted - panel.get("brightness")) > 0.8:
            panel.set(brightness=round(wanted))
        await asyncio.sleep_ms(100)
