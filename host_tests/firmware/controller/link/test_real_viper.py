"""The decoder and its kernels on MicroPython's unix port, under a locked heap."""

import json
import os
import random
import shutil
import subprocess
import sys

import pytest

from picodim import paths
from receiver import Receiver
from wire_formats import AMBIENT, HYPERHDR_GREETING, native

MICROPYTHON = shutil.which("micropython", path=os.path.dirname(sys.executable)) or "micropython"

ON_MICROPYTHON = """
import binascii, json, micropython, sys
from controller.link.decoder import Decoder
from controller.link.inbox import Inbox
from controller.startup.selfcheck import check_checksums
from controller.stats import RX_BAD, Stats

def main(zones, size, bursts):
    ring, inbox, stats = bytearray(size), Inbox(zones), Stats()
    stats.counts[RX_BAD] = 0x3FFFFFFE
    decoder = Decoder(ring, size - 1, size - 1, inbox, stats)
    frames, text, end = [], [], 0
    for burst in map(binascii.unhexlify, bursts):
        for piece in [burst[at : at + 11] for at in range(0, len(burst), 11)] + [b""]:
            for byte in piece:
                ring[end] = byte
                end = (end + 1) % size
            settled = False
            while not settled:
                micropython.heap_lock()
                settled = decoder.feed(end, 1) if piece else decoder.pause(end, 1)
                micropython.heap_unlock()
                if frame := inbox.take():
                    frames.append([frame[0], list(frame[1])])
                while decoder.text.waiting:
                    text.append(decoder.text.take())
    print(json.dumps([frames, text, stats.rx_bad]))

check_checksums()
main(*json.loads(sys.stdin.read()))
"""


def mixed_bursts(zones):
    rng = random.Random(zones)
    pieces = [native(kind, rng.randbytes(zones * (1 + kind // 2 % 2))) for kind in range(1, 5)]
    for encode in AMBIENT.values():
        pieces += [encode(rng.randbytes(3 * zones)), encode(b"\xff" * 3 * zones)]
    damaged = [piece[:-4] + b"\x00\xa5" for piece in pieces]
    misfits = [native(1, bytes(zones + 1)), AMBIENT["awa"](bytes(3 * zones + 3))]
    text = [b"status\r\n", b"x" * 200 + b"\n", b"on\n" * 400, b"Ada\n", b"on\nof", b"\xb5\n"]
    everything = [*pieces, *damaged, *misfits, *text, HYPERHDR_GREETING, rng.randbytes(3000)]
    return [*everything, b"".join(rng.sample(everything, len(everything)))]


@pytest.mark.parametrize("zones", [16, 1152])
def test_the_results_equal_cpythons_and_nothing_is_allocated(zones):
    bursts = mixed_bursts(zones)
    receiver = Receiver(zones)
    for burst in bursts:
        receiver.send(burst).pause()
    result = subprocess.run(
        [MICROPYTHON, "-X", "heapsize=16M", "-c", ON_MICROPYTHON],
        input=json.dumps([zones, 8192, [burst.hex() for burst in bursts]]),
        env={**os.environ, "MICROPYPATH": f"{paths.FIRMWARE}:{paths.LIB}"},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    frames, text, bad = json.loads(result.stdout)
    assert len(frames) > 11
    assert [(kind, bytes(payload)) for kind, payload in frames] == receiver.frames
    assert bytes(text) == receiver.text
    assert bad == receiver.stats.rx_bad - 2  # it began two short of wrapping
