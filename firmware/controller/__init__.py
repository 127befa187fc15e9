"""The backlight controller: one polling loop, paced by VSYNC."""
