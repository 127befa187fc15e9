"""Drivers for five ROHM LED drivers: `from rohm.bd9267kut import BD9267KUT`, and so on."""
