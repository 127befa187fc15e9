"""The CSV files that a board file names: measured luminances, and wiring."""
