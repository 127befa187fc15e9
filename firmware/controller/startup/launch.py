"""Decides whether the app runs. One that may have brought the board down waits for a `restart`."""

from . import resets

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..console.console import Console
    from .background import Background

_REASONS = {
    "app": "it blocked the controller until the watchdog came, or reset the board",
    "watchdog": "the controller hung while it ran",
    "crash": "the controller crashed while it ran, perhaps for lack of memory",
}


def run_beside(background: "Background", console: "Console", name: str, reset_cause: str) -> None:
    """Run the background loop until the console asks to leave."""
    reason = _REASONS.get(reset_cause)
    if not reason:
        from ..app.runner import Runner

        Runner(name, console, background.passes(True), resets.expect).run()
        return
    console.parts["facts"]["app"] = "left out: " + reason
    console.post("app left out: %s; `restart` tries it again" % reason)
    next(background.passes(False), None)
