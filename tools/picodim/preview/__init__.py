"""Draws what a panel would show, for `picodim preview` and `picodim demo`."""
