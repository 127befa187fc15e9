"""The parts of `probe`. Each is loaded only while it is needed."""
