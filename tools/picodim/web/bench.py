"""What the page may do to a virtual board, and cannot do to a real one."""

from typing import Protocol


class Bench(Protocol):
    """Its methods may be called from any thread."""

    backend: str

    def kinds(self) -> list[dict[str, tuple[str, bool, bool]]]:
        """For each chip and fault: its meaning, whether it strikes a single channel, and whether
        that type of chip has any way to report it."""

    def inject(self, chip: int, kind: str, channel: int | None) -> None: ...

    def heal(self, chip: int | None, kind: str | None, channel: int | None) -> None:
        """None means all."""
