"""From a board file's sections to the compiled board."""
