"""Turns a video's time stamps, whatever their state, into the times that a player would keep."""

import heapq
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Generic, NamedTuple, TypeVar

Picture = TypeVar("Picture")

MOST_REORDERED = 17  # H.264 and HEVC may put 16 B-frames before the frame that they follow
_SAME_S = 1e-6


class Stamped(NamedTuple, Generic[Picture]):
    """A decoded picture, with the time stamp and the duration that its file states."""

    picture: Picture
    stamp_s: float | None
    stated_s: float


def durations(
    frames: Iterable[Stamped[Picture]], longest_gap_s: float, most_held: int = MOST_REORDERED
) -> Iterator[tuple[Picture, float]]:
    """Each picture, and how long it is shown: until the next time stamp, or else as stated.

    Pictures come in the order of showing, but AVI and its remuxes stamp them in the order of
    decoding. So after an uneven step, pictures are held back in case an earlier stamp follows.
    """
    held: deque[Stamped[Picture]] = deque()
    ahead: list[float] = []  # a heap of the stamps that are yet to be reached
    now_s = 0.0

    def release() -> tuple[Picture, float]:
        nonlocal now_s
        picture, _, duration_s = held.popleft()
        stamped = (count for count, frame in enumerate(held, 1) if frame.stamp_s is not None)
        if ahead and (sharing := next(stamped, 0)):  # unstamped pictures share the time evenly
            duration_s = (ahead[0] - now_s) / sharing
        now_s += duration_s
        while ahead and ahead[0] < now_s + _SAME_S:
            heapq.heappop(ahead)
        return picture, duration_s

    def next_is_plain() -> bool:
        return bool(ahead) and ahead[0] - now_s < 1.5 * held[0].stated_s

    for frame in _spliced(frames, longest_gap_s):
        held.append(frame)
        if frame.stamp_s is not None and frame.stamp_s > now_s + _SAME_S:
            heapq.heappush(ahead, frame.stamp_s)
        while len(held) > most_held or (len(held) > 1 and next_is_plain()):
            yield release()
    while held:
        yield release()


def _spliced(
    frames: Iterable[Stamped[Picture]], longest_gap_s: float
) -> Iterator[Stamped[Picture]]:
    """Stamps from 0. Where they restart or jump, they go on from the end of the picture before."""
    recent: deque[float] = deque(maxlen=MOST_REORDERED + 1)
    shift_s = end_s = 0.0
    for picture, stamp_s, stated_s in frames:
        if stamp_s is None or (recent and stamp_s == recent[-1]):  # a repeat says nothing
            end_s += stated_s
            yield Stamped(picture, None, stated_s)
            continue
        if stamp_s in recent or not (
            recent and min(recent) < stamp_s <= max(recent) + longest_gap_s
        ):
            shift_s = end_s - stamp_s
            recent.clear()
        if not recent or stamp_s > max(recent):
            end_s = stamp_s + shift_s + stated_s
        recent.append(stamp_s)
        yield Stamped(picture, stamp_s + shift_s, stated_s)
