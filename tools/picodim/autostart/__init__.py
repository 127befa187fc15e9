"""Runs `picodim stream screen --wait` at login."""
