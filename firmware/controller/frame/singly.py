"""The script's words for chips that take one register a transfer. Nothing here allocates."""

import micropython
from micropython import const

from .script import (
    COUNT,
    CURRENT,
    DATA,
    DELAYS,
    IMAGE,
    LANE,
    READS,
    SEND_WORD,
    SINGLY,
    SIZE,
    SOURCE,
    TRANSFER,
    WRITES,
)

# The words at a lane's SINGLY. The first three are registers. Its READS lie above its WRITES.
DUTY_AT = const(0)
DELAY_AT = const(1)
CURRENT_AT = const(2)
DUTY_BYTES = const(3)
MAY_TEAR = const(4)  # the chip may latch one byte of a duty without the other
DATA_SHIFT = const(5)  # the bits of a write's header


@micropython.viper
def expand(out: int, address: int) -> int:
    """Write the job at `address` into the script at `out`. Returns where the script goes on."""
    job = ptr32(address)
    lane = ptr32(job[LANE])
    own = ptr32(lane[SINGLY])
    if job[SIZE] and job[SOURCE] >= lane[READS]:
        return int(_read(out, job[COUNT], job, address + DATA, lane[TRANSFER]))
    if job[SIZE]:
        return int(_write(out, job[COUNT], job[SOURCE], address + DATA, lane))
    writes = lane[WRITES]
    if job[CURRENT]:
        out = int(_write(out, 2, writes + 4 * own[CURRENT_AT], address + 4 * CURRENT, lane))
    if job[DELAYS]:
        out = int(_write(out, own[DUTY_BYTES], writes + 4 * own[DELAY_AT], job[DELAYS], lane))
    end = int(_write_duties(out, writes + 4 * own[DUTY_AT], job[SOURCE], lane))
    if own[MAY_TEAR]:
        _order_halves(out, own[DUTY_BYTES], job[SOURCE], job[IMAGE] + 1 + own[DUTY_AT])
    return end


@micropython.viper
def _write(out: ptr32, i: int, header: ptr32, data: ptr8, lane: ptr32) -> int:
    routine = lane[SEND_WORD]
    shift = ptr32(lane[SINGLY])[DATA_SHIFT]
    end = int(uint(out)) + 8 * i
    while i:
        i -= 1
        out[i + i] = routine
        out[i + i + 1] = header[i] | data[i] << shift
    return end


@micropython.viper
def _write_duties(out: ptr32, header: ptr32, data: ptr8, lane: ptr32) -> int:
    """As `_write`, two channels a turn: a constant index takes half the time."""
    routine = lane[SEND_WORD]
    shift = ptr32(lane[SINGLY])[DATA_SHIFT]
    end = int(uint(out)) + 8 * ptr32(lane[SINGLY])[DUTY_BYTES]
    while int(uint(out)) - end:
        out[0] = out[2] = out[4] = out[6] = routine
        out[1] = data[0] << shift | header[0]
        out[3] = data[1] << shift | header[1]
        out[5] = data[2] << shift | header[2]
        out[7] = data[3] << shift | header[3]
        out = ptr32(uint(uint(out)) + 32)
        header = ptr32(uint(uint(header)) + 16)
        data = ptr8(uint(data) + 4)
    return end


@micropython.viper
def _read(out: ptr32, i: int, job: ptr32, data: int, routine: int) -> int:
    """The last register is read first. What comes back during each header is then overwritten by
    the registers below, and the values end up side by side, as after a burst."""
    while i:
        out[0] = routine
        out[1] = out[2] = job[SIZE]
        out[4] = data + i - job[SIZE]
        i -= 1
        out[3] = job[SOURCE] + 4 * i
        out = ptr32(uint(uint(out)) + 20)
    return int(uint(out))


@micropython.viper
def _order_halves(out: ptr32, i: int, new: ptr8, sent: ptr8):
    """A rise sends its low byte first and a fall its high byte, so the value in between is never
    above both the old and the new one."""
    while i:
        i -= 2
        if new[i + 1] < sent[i + 1]:
            low = out[i + i + 1]
            out[i + i + 1] = out[i + i + 3]
            out[i + i + 3] = low
        sent[i] = new[i]
        sent[i + 1] = new[i + 1]
