"""Watching, answering and logging faults; `selftest` and `probe`."""
