"""The user's own code, and what it is given. Loaded only if the board file has [app]."""
