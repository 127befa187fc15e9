"""Installs the firmware through MicroPython's REPL, for `picodim flash`."""
