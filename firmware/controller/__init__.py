"""The backlight controller: a frame in an interrupt at each VSYNC, and all else in between."""
