"""Finds out from an X server whether anything hides a window.

Focus cannot tell: a notification covers without taking it, and a terminal on another monitor takes
it without covering. Nor can visibility events, which a compositor silences.
"""

from Xlib import X, display, error
from Xlib.xobject.drawable import Window

_SMALLEST_SIDE = 4  # toolkits keep windows of a pixel or so on the screen for their own use


class CoverWatch:
    def __init__(self, x11: display.Display, window_id: int) -> None:
        self._window = x11.create_resource_object("window", window_id)

    def covered(self) -> bool:
        if self._window.get_attributes().map_state != X.IsViewable:  # as on another workspace
            return True
        frame, tree = self._window, self._window.query_tree()
        try:
            while tree.parent != tree.root:
                frame, tree = tree.parent, tree.parent.query_tree()
            stack = tree.root.query_tree().children  # from the bottom up
            ours = _edges(frame)
            return any(_overlaps(other, ours) for other in stack[stack.index(frame) + 1 :])
        except (error.XError, ValueError):  # the window manager is changing our frame
            return True


def _edges(window: Window) -> tuple[int, int, int, int]:
    box = window.get_geometry()
    return box.x, box.y, box.x + box.width, box.y + box.height


def _overlaps(window: Window, edges: tuple[int, int, int, int]) -> bool:
    try:
        attributes = window.get_attributes()
        if attributes.map_state != X.IsViewable or attributes.win_class != X.InputOutput:
            return False
        left, top, right, bottom = _edges(window)
    except error.XError:  # it has just closed
        return False
    width = min(right, edges[2]) - max(left, edges[0])
    height = min(bottom, edges[3]) - max(top, edges[1])
    return min(width, height) >= _SMALLEST_SIDE
