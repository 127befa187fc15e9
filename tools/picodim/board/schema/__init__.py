"""What a board file may say: its sections, and each chip's keys, limits and costs."""
