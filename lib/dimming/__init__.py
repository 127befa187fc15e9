"""Zone levels in, duty codes out. Knows no chip and no pin."""
