"""The bring-up commands."""

from ..health.diagnostics import probe as probe
from ..health.diagnostics import selftest as selftest
