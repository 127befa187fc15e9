"""`picodim bench`: the firmware's time and memory on the emulated RP2040."""
