"""Drivers for five ROHM LED drivers: `from rohm.bd9267kut import BD9267KUT`, and so on."""

import sys

if "RP2350" in repr(getattr(sys, "implementation", "")):  # its registers lie at other addresses
    raise ImportError("rohm needs an RP2040, and this is a Pico 2 (RP2350) or its like")
