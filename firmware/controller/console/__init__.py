"""The text console."""
