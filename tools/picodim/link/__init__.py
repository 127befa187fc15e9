"""The PC end of the serial link: frames, ports, the console and the stream."""
