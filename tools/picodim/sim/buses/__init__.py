"""The wiring between the MCU and the chip models: SPI, I2C and VSYNC."""
