"""Decides whether the app runs. One that may have brought the board down waits for a `restart`."""

from . import resets

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..app.runner import Runner
    from ..console.console import Console

_REASONS = {
    "app": "it blocked the controller until the watchdog came, or reset the board",
    "watchdog": "the controller hung while it ran",
    "crash": "the controller crashed while it ran, perhaps for lack of memory",
}


def launch(name: str, console: "Console", reset_cause: str) -> "Runner | None":
    reason = _REASONS.get(reset_cause)
    if reason:
        console.parts["facts"]["app"] = "left out: " + reason
        console.post("app left out: %s; `restart` tries it again" % reason)
        return None
    from ..app.runner import Runner

    return Runner(name, console, resets.expect)
