"""A knob sets the brightness, and a button switches the light on and off."""

import asyncio

from machine import ADC, Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodim.app import Panel

knob = ADC(Pin(26))  # the wiper of a 10k potentiometer between 3V3 and ground
button = Pin(22, Pin.IN, Pin.PULL_UP)  # to ground


async def follow_knob(panel: "Panel") -> None:
    last = -1.0
    while True:
        percent = knob.read_u16() / 655.35
        if abs(percent - last) > 0.8:  # more than the ADC's noise
            last = percent
            panel.set(brightness=round(percent))
        await asyncio.sleep_ms(50)


async def follow_button(panel: "Panel") -> None:
    is_on, was_pressed = True, False
    while True:
        pressed = not button.value()
        if pressed and not was_pressed:
            is_on = not is_on
            panel.command("on" if is_on else "off")
        was_pressed = pressed
        await asyncio.sleep_ms(20)  # longer than a contact bounces


async def main(panel: "Panel") -> None:
    await asyncio.gather(follow_knob(panel), follow_button(panel))
