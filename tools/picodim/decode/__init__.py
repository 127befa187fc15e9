"""`picodim decode`: from a logic analyser's file to the lines of a board file."""
