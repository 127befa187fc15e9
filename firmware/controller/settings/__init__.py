"""The table of settings, and its storage."""
