"""What is known about a board, gathered from its console and judged."""
