"""The PC side of picodim: builds, flashes, feeds and simulates the backlight controller."""
