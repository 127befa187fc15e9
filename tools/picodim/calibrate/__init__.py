"""Measures a panel from a film: the sequence that it shows, and the fit of its board file."""
