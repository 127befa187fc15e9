"""How a board file is read: its text, its TOML, and the kinds of value that a key takes."""
