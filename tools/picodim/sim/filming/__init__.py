"""A true panel that differs from its board file, and a camera to film it. Both are simulated.

They share no code with `picodim.calibrate` or `picodim.optics`, which they are there to test.
"""
