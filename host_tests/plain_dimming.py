"""The method of docs/reference/dimming.md, a stage at a time on whole grids of integers."""

import numpy as np


class PlainDimming:
    """`curve` is a light for each level. `share` and `weight` are in 256ths, and `gains`, `rise`
    and `fall` in 32768ths. `cut` is a sum of levels."""

    def __init__(self, gains, *, curve, share, noise, weight, rounds, cut, rise, fall):
        self.gains, self.curve = np.array(gains), np.array(curve, int)
        self.share, self.noise, self.weight, self.rounds = share, noise, weight, rounds
        self.cut, self.rise, self.fall = cut, rise, fall
        self.need = self.light = 0 * self.gains
        self.held, self.jump = None, False

    def take(self, kind, payload):
        shape = self.gains.shape
        if kind == 3:
            self.need = np.frombuffer(payload, "<u2").astype(int).reshape(shape) // 2
            self.held, self.jump = None, True
            return
        peaks, means = np.frombuffer(payload, np.uint8).astype(int).reshape(2, *shape)
        levels = 16 * (peaks - (self.share * (peaks - means) // 256 if kind == 2 else 0)) + 15
        if self.held is None:
            self.held, self.jump = levels, True
        else:
            drop = self.held - levels
            gated = (drop > 0) & (drop <= 16 * self.noise)
            self.jump = np.abs(drop[~gated]).sum() // 16 > self.cut
            self.held = np.where(gated, self.held - 1, levels)
        self.need = self.curve[self.held // 16]
        for _ in range(self.rounds):
            self.need = self._widen(self._widen(self.need).T).T

    def _widen(self, need):
        padded = np.pad(need, ((0, 0), (1, 1)))
        return np.maximum(need, self.weight * np.maximum(padded[:, :-2], padded[:, 2:]) // 256)

    def advance(self, limit):
        """Returns the scale that keeps the mean duty within `limit`, in 65536ths."""
        rise, fall = (32768, 32768) if self.jump else (self.rise, self.fall)
        gap = self.need * self.gains // 32768 - self.light
        step = -(-np.abs(gap) * np.where(gap > 0, rise, fall) // 32768)
        self.light, self.jump = self.light + np.sign(gap) * step, False
        return min(65536, 2 * (limit * 16384 // (self.light.sum() // self.light.size + 1)))


def codes(lights, scale, bits, residues=None):
    """With `residues`, which it updates, eight bits of each code's remainder are carried."""
    if residues is None:
        return lights * scale >> 31 - bits
    fine = (lights * scale >> 23 - bits) + residues
    residues[:] = fine % 256
    return np.minimum(fine // 256, 2**bits - 1)


def delays(codes, span, squeeze, positions):
    free = np.maximum(span - codes, 0)
    return np.minimum((free if squeeze else span) * positions // 256, free)
