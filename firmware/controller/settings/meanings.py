"""What each setting means, for `help`, `settings` and the reference page."""

from .values import is_choice

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MEANINGS = {
    "preset": "sets the next six keys",
    "strength": "how far a black zone is dimmed",
    "min_level": "the least duty a picture gives a zone",
    "blend": "0 follows a zone's peak, 100 its mean",
    "curve": "from level to light",
    "knee": "the level that gives full light",
    "halo": "how bright neighbours keep a lone highlight",
    "rise_ms": "time to 90% of a rise",
    "fall_ms": "time to 90% of a fall",
    "cut": "the mean change that skips rise and fall",
    "noise": "falls no larger than this count as noise",
    "brightness": "perceived brightness (CIE L*)",
    "power_limit": "the highest mean duty",
    "dither": "temporal dithering on 8- and 10-bit chips",
    "timeout_ms": "no frame for this long fades to uniform; 0 holds",
    "sleep": "go dark while the USB host sleeps, or in place of that fade",
    "pwm_hz": "the VSYNC rate",
    "lock": "follow the external VSYNC",
    "phase_us": "from the external VSYNC to ours",
    "phasing": "when BD9267KUT pulses start",
    "greeting": "say `Ada` each second, for senders that wait for it",
}


def limits_text(limits: "tuple[Any, ...]") -> str:
    return "|".join(limits) if is_choice(limits) else "%s-%s %s" % limits
