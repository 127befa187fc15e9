"""VSYNC and HSYNC from PIO, free-running or locked to an external VSYNC."""

import sys

if "RP2350" in repr(getattr(sys, "implementation", "")):  # its registers lie at other addresses
    raise ImportError("pwmsync needs an RP2040, and this is a Pico 2 (RP2350) or its like")
