"""What `picodim check` prints: warnings, the report and the wiring."""
