"""The Python API, which `import picodim` offers."""
