"""The flash image: the stock runtime, and a filesystem with the firmware and a board file."""

from picodim.image.build import build_uf2
from picodim.image.uf2 import flash_contents

__all__ = ["build_uf2", "flash_contents"]
