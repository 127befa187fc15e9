"""The serial link: bytes from the UART and USB, sorted into frames and console text."""
