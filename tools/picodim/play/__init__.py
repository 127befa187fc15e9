"""`picodim play`: libmpv draws into a texture, and the light and the pixels are made from that.

programme -> film (libmpv) -> gpu.reduce -> lighting (the solver) -> backlight -> the board
or a live source's feed   `-> gpu.compose, with that light ---------> window  -> the LCD
"""
