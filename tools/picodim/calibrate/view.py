"""Where the panel is in the picture, and the picture resampled onto the panel's grid."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import ConvexHull

from picodim.calibrate.film import FULL, Still
from picodim.errors import PicodimError
from picodim.optics.levels import Floats

Mask = NDArray[np.bool_]

BENDS = 9
_SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]], float)
_EDGE_PIXELS = 2  # how far the bezel blurs into the screen
_LEAST_PIXELS = 150


def find_screen(white: Floats) -> Mask:
    """The pixels that belong to the screen, given the light that a white step adds."""
    white = ndimage.uniform_filter(white, 3)
    level = np.median(white[white >= 0.3 * ndimage.grey_opening(white, 5).max()])
    # Judged against its surroundings, an edge is at half height even where the panel is dim.
    lit = (white > 0.08 * level) & (white > 0.45 * ndimage.maximum_filter(white, 7))
    parts, count = ndimage.label(ndimage.binary_opening(lit, np.ones((3, 3))))
    numbers = np.arange(1, count + 1)
    areas = ndimage.sum_labels(lit, parts, numbers)
    is_bright = ndimage.maximum(white, parts, numbers) > 0.6 * level  # reflections are dimmer
    screen: Mask = np.isin(parts, numbers[is_bright & (areas > 0.002 * areas.max(initial=0))])
    if screen.sum() < _LEAST_PIXELS:
        raise PicodimError("the panel is too small or too dark to find; film it from closer")
    return screen


def find_corners(screen: Mask) -> Floats:
    """Clockwise from the top left, as (x, y). Round corners are taken to their points."""
    sides = {"top": screen[0], "bottom": screen[-1], "left": screen[:, 0], "right": screen[:, -1]}
    if cut := [side for side, pixels in sides.items() if pixels.sum() > 2 * _EDGE_PIXELS]:
        raise PicodimError(
            f"the panel is partly out of view, at the {' and '.join(cut)} of the picture; "
            "leave a margin all round it"
        )
    points = np.argwhere(screen & ~ndimage.binary_erosion(screen))[:, ::-1] + 0.5
    points = (points[:, None] + 0.3 * _SQUARE).reshape(-1, 2)
    hull = ConvexHull(points)
    corners = points[hull.vertices]
    while len(corners) > 4:
        corners = _without_a_side(corners)
    if hull.volume < 0.85 * ConvexHull(corners).volume:
        raise PicodimError("the lit area has no four corners; give them with --corners")
    sides_x, sides_y = (np.roll(corners, -1, axis=0) - corners).T
    top = int(np.argmax(sides_x / np.hypot(sides_x, sides_y)))
    return np.asarray(np.roll(corners, -top, axis=0))


def _without_a_side(corners: Floats) -> Floats:
    """Extends two sides of a convex polygon over the one between, where that adds least area."""

    def cross(a: Floats, b: Floats) -> Floats:
        return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]

    sides = np.roll(corners, -1, axis=0) - corners
    before, after = np.roll(sides, 1, axis=0), np.roll(sides, -1, axis=0)
    meet = cross(before, after) > 1e-9
    reach = cross(sides, after) / np.where(meet, cross(before, after), 1)
    side = int(np.where(meet, reach * cross(before, sides), np.inf).argmin())
    corners = corners.copy()
    corners[side] += reach[side] * before[side]
    return np.delete(corners, (side + 1) % len(corners), axis=0)


def inner(screen: Mask) -> Mask:
    return np.asarray(ndimage.binary_erosion(screen, iterations=_EDGE_PIXELS))


@dataclass(frozen=True)
class View:
    """Takes the panel's own coordinates, -1 to 1 each way, to the picture's pixels.

    `bend` is the fitted correction: the LEDs' grid need not match the bezel, and lenses distort.
    """

    corners: Floats
    cells: tuple[int, int]  # how many the panel is cut into, down and across
    bend: Floats = field(default_factory=lambda: np.zeros(BENDS))

    def bent(self, more: Floats) -> Self:
        return replace(self, bend=self.bend + more)

    def sides(self) -> tuple[float, float]:
        """The panel's height and width in pixels."""
        top, right, bottom, left = np.hypot(*(np.roll(self.corners, -1, axis=0) - self.corners).T)
        return (left + right) / 2, (top + bottom) / 2

    def bends(self, fineness: int = 1) -> Floats:
        """How each term of `bend` moves each cell: by term, then across or down."""
        u, v = self._centres(fineness)
        one, zero, (height, width) = np.ones_like(u), np.zeros_like(u), self.sides()
        barrel = ((u * width) ** 2 + (v * height) ** 2) / (width**2 + height**2) - 1
        affine = [pair for term in (one, u, v) for pair in ((term, zero), (zero, term))]
        return np.array([*affine, (u * u, u * v), (u * v, v * v), (u * barrel, v * barrel)])

    def pixels(self, fineness: int = 1) -> Floats:
        """The x and the y of each cell."""
        u, v = self._centres(fineness) + np.tensordot(self.bend, self.bends(fineness), 1)
        x, y, depth = np.tensordot(self._homography(), np.array([u, v, np.ones_like(u)]), 1)
        return np.array([x / depth, y / depth])

    def sample(self, stills: Iterable[Still]) -> Floats:
        """Each still's level, 0-1, in each cell."""
        at, (rows, columns) = self.pixels(2)[::-1] - 0.5, self.cells
        fine = (ndimage.map_coordinates(s, at, np.float32, 1, "nearest") for s in stills)
        return np.array([f.reshape(rows, 2, columns, 2).mean(axis=(1, 3)) / FULL for f in fine])

    def covered_by(self, mask: Mask) -> Mask:
        return np.asarray(self.sample([mask * np.uint16(FULL)])[0] > 0.9)

    def _centres(self, fineness: int) -> Floats:
        down, across = (
            (np.arange(n * fineness) + 0.5) * 2 / (n * fineness) - 1 for n in self.cells
        )
        return np.array(np.meshgrid(across, down))

    def _homography(self) -> Floats:
        equations = []
        for (u, v), (x, y) in zip(_SQUARE, self.corners, strict=True):
            equations += [[u, v, 1, 0, 0, 0, -u * x, -v * x], [0, 0, 0, u, v, 1, -u * y, -v * y]]
        return np.append(np.linalg.solve(equations, self.corners.ravel()), 1).reshape(3, 3)
