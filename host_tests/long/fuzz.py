"""`make fuzz`: atheris looks for bytes that make the decoder break a promise.

Arguments go to libFuzzer. A failing input is written to the current folder, and running this on
that file shows the call to add to host_tests/firmware/controller/link/test_decoder_properties.py.
"""

import inspect
import sys
from pathlib import Path

import atheris

sys.path.insert(0, str(Path(__file__).parents[1]))

import wire_formats
from receiver import check_promises, load

_MODULES = ("decoder", "kernels", "protocols", "text")
_ZONES = (1, 2, 5, 16, 90)
_WORDS = (b"off\n", b"\r\n", wire_formats.HYPERHDR_GREETING, b"x" * 170, b"on\n" * 120)


def _frame(choices, zones):
    """Random bytes would never carry a right checksum."""
    kind = choices.PickValueInList(list(wire_formats.BYTES_PER_ZONE))
    size = zones * wire_formats.BYTES_PER_ZONE[kind]
    payload = choices.ConsumeBytes(min(size, 24)).ljust(size, b"\n")
    return wire_formats.any_frame(kind, payload, choices.ConsumeIntInRange(0, 255))[0]


def _piece(choices, zones):
    how = choices.ConsumeIntInRange(0, 6)
    if how == 0:
        return choices.ConsumeBytes(choices.ConsumeIntInRange(1, 40))
    if how == 1:
        return choices.PickValueInList(list(_WORDS))
    frame = bytearray(_frame(choices, zones + (how == 2)))
    at = choices.ConsumeIntInRange(0, len(frame) - 1)
    if how == 3:
        frame[at] ^= choices.ConsumeIntInRange(1, 255)
    return bytes({4: frame[:at], 5: frame[at:]}.get(how, frame))


def try_input(data):
    choices = atheris.FuzzedDataProvider(data)
    zones = choices.PickValueInList(list(_ZONES))
    cuts = choices.ConsumeIntListInRange(6, 0, 255)
    bursts = [b""]
    while choices.remaining_bytes() and sum(map(len, bursts)) < 2000:
        if not choices.ConsumeIntInRange(0, 5):
            bursts.append(b"")
        bursts[-1] += _piece(choices, zones)
    try:
        check_promises(zones, bursts, cuts)
    except Exception:
        print(f"check_promises({zones}, {bursts}, {cuts})")
        raise


def _instrument(owner, module_name):
    """The stub's own importer loads the firmware, out of sight of atheris's import hook."""
    for member in list(vars(owner).values()):
        if getattr(member, "__module__", None) == module_name:
            if inspect.isclass(member):
                _instrument(member, module_name)
            elif inspect.isfunction(member):
                atheris.instrument_func(member)


if __name__ == "__main__":
    for name in (f"controller.link.{module}" for module in _MODULES):
        _instrument(load(name), name)
    atheris.Setup([sys.argv[0], "-max_len=256", *sys.argv[1:]], try_input)
    atheris.Fuzz()
