"""VSYNC and HSYNC from PIO, free-running or locked to an external VSYNC."""
