"""Finds an SPI bus in a capture, and the frame under which its traffic makes sense."""
