"""From a reset to a running controller, safe mode or the REPL."""
