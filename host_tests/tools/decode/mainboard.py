"""A television's mainboard and a logic analyser, written from the datasheets.

It imports nothing of picodim, so that a mistake there cannot be repeated here.
"""

import zipfile
from dataclasses import dataclass, field

import numpy as np

RATE = 24_000_000


def random_frame(rng):
    return {
        "cs_active_high": rng.random() < 0.5,
        "spi_mode": rng.randrange(4),
        "lsb_first": rng.random() < 0.5,
        "read_bit": rng.randrange(2),
        "read_bit_position": rng.choice([7, 7, 0, rng.randrange(8)]),
        "lead_byte": rng.choice([None, rng.randrange(256)]),
        "late_read": rng.random() < 0.5,
    }


def words(values):
    return [byte for value in values for byte in (value % 256, value // 256)]


def bd9267kut_traffic(rng, updates=6, reads=True, burst=True):
    """Lists of (address, bytes written or count read), one for the start-up and each update."""
    start = [(0x0D, [0xA5]), (0x0D, 1), (0x00, [0xFF, 0x3F]), (0x02, words([0x333])), (0x04, [1])]
    start += [(0x0E, [0x84]), (0x10, [20]), (0x02, 2), (0x0E, 1)]
    start.append((0x31, words(n * 128 for n in range(16))))
    lists = [start]
    for _ in range(updates):
        lists.append([(0x11, words(rng.randrange(2048) for _ in range(16))), (0x05, 8)])
    lists = [[step for step in steps if reads or isinstance(step[1], list)] for steps in lists]
    return lists if burst else [singly(steps) for steps in lists]


def bd9202efs_traffic(rng, updates=6, reads=True):
    lists = [[(0x00, [0x80]), (0x00, [0x00]), (0x01, [0x00]), (0x00, [0x01])]]
    for _ in range(updates):
        check = [(rng.randrange(18), 1), (0x00, 1)] if reads else []
        lists.append(singly([(0x02, words(rng.randrange(1024) for _ in range(8)))]) + check)
    return lists


def singly(steps):
    return [
        (address + n, [what[n]] if isinstance(what, list) else 1)
        for address, what in steps
        for n in range(len(what) if isinstance(what, list) else what)
    ]


@dataclass
class Bench:
    """Wires as lists of (seconds, level), which `sample` turns into an analyser's samples."""

    rng: object
    hz: float = 2e6
    now: float = 20e-6
    wires: dict = field(default_factory=dict)
    registers: dict = field(default_factory=dict)

    def set(self, name, level, after=0.0):
        self.wires.setdefault(name, []).append((self.now + after, int(level)))

    def rest(self, **levels):
        for name, level in levels.items():
            self.wires.setdefault(name, [(0.0, int(level))])

    def spi(self, frame, address, what, cs="cs", filler=0x00, idle=1):
        is_read = not isinstance(what, list)
        text, place = f"{address:07b}", 7 - frame["read_bit_position"]
        flag = frame["read_bit"] if is_read else 1 - frame["read_bit"]
        sent = [] if frame["lead_byte"] is None else [frame["lead_byte"]]
        sent.append(int(f"{text[:place]}{flag}{text[place:]}", 2))
        sent += [filler] * (is_read and frame["late_read"])
        answer = [255 * idle] * len(sent)
        if is_read:
            sent += [filler] * what
            answer += [self.registers.get((cs, address + n), 0) for n in range(what)]
        else:
            sent += what
            answer += [255 * idle] * len(what)
            self.registers |= {(cs, address + n): value for n, value in enumerate(what)}
        step = -1 if frame["lsb_first"] else 1
        out, back = ("".join(f"{b:08b}"[::step] for b in data) for data in (sent, answer))
        self.shift(frame, out, back, cs, idle)

    def shift(self, frame, out, back, cs="cs", idle=1):
        rests_high, late_edge = divmod(frame["spi_mode"], 2)
        half = 0.5 / self.hz
        self.rest(sck=rests_high, mosi=0, miso=idle, **{cs: not frame["cs_active_high"]})
        self.set(cs, frame["cs_active_high"])
        self.now += 2 * half
        for count, (mosi, miso) in enumerate(zip(out, back, strict=True), 1):
            self.set("mosi", mosi == "1", 8e-9)
            self.set("miso", miso == "1", 20e-9)
            self.set("sck", not rests_high, 0 if late_edge else half)
            self.set("sck", rests_high, half if late_edge else 2 * half)
            self.now += 2 * half + (half * self.rng.randrange(3) if count % 8 == 0 else 0)
        self.now += 2 * half
        self.set(cs, not frame["cs_active_high"])
        self.set("miso", idle, 20e-9)
        self.now += self.rng.uniform(3e-6, 12e-6)

    def play(self, frame, lists, selects=("cs",), **options):
        self.rest(**dict.fromkeys(selects, not frame["cs_active_high"]))
        for steps in lists:
            for cs in selects:
                for address, what in steps:
                    self.spi(frame, address, what, cs, **options)
            self.now += 100e-6
        return self

    def i2c(self, address, data, acknowledged=True, stop=True, read=False):
        quarter = 0.25 / self.hz
        self.rest(scl=1, sda=1)
        steps = [("sda", 1), ("scl", 1), ("sda", 0), ("scl", 0)]
        for n, byte in enumerate([2 * address + read, *data]):
            is_refused = not acknowledged or (read and n == len(data))
            for bit in f"{byte:08b}{is_refused:d}":
                steps += [("sda", bit == "1"), ("scl", 1), ("scl", 1), ("scl", 0)]
        for name, level in steps + [("sda", 0), ("scl", 1), ("sda", 1)] * stop:
            self.now += quarter
            self.set(name, level)
        self.now += 10e-6

    def sample(self, rate=RATE, start=0.0, vsync_hz=None, spikes=0, without=()):
        """Each wire's samples. `spikes` single samples are flipped on every wire."""
        times = np.arange(start * rate, (self.now + 20e-6) * rate) / rate
        sampled = {}
        for name, changes in self.wires.items():
            when, levels = np.array(sorted(changes, key=lambda change: change[0])).T
            sampled[name] = levels[np.searchsorted(when, times, "right") - 1].astype(np.uint8)
        if vsync_hz:
            sampled["vsync"] = (times * vsync_hz % 1 > 0.99).astype(np.uint8)
            sampled["hsync"] = (times * vsync_hz * 4096 % 1 > 0.5).astype(np.uint8)
        for levels in sampled.values():
            levels[[self.rng.randrange(len(times)) for _ in range(spikes)]] ^= 1
        return {name: levels for name, levels in sampled.items() if name not in without}


def shuffled(rng, sampled):
    """The wires in any order under names that say nothing, and each one's new name."""
    order = rng.sample(list(sampled), len(sampled))
    names = {name: f"Channel {n}" for n, name in enumerate(order)}
    return {names[name]: sampled[name] for name in order}, names


def packed(sampled):
    kind = "<u1" if len(sampled) <= 8 else "<u2"
    return sum(levels.astype(kind) << n for n, levels in enumerate(sampled.values())).astype(kind)


def write_sr(path, sampled, rate=RATE, repeats=1):
    data = packed(sampled)
    probes = "".join(f"probe{n}={name}\n" for n, name in enumerate(sampled, 1))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("version", "2")
        archive.writestr(
            "metadata",
            "[global]\nsigrok version=0.5.2\n\n[device 1]\ncapturefile=logic-1\n"
            f"total probes={len(sampled)}\nsamplerate={rate / 1e6:g} MHz\n{probes}"
            f"unitsize={data.itemsize}\n",
        )
        for n, run in enumerate(np.array_split(data, 11) * repeats, 1):
            archive.writestr(f"logic-1-{n}", run.tobytes())
    return path


def changes(sampled):
    data = packed(sampled)
    places = [0, *np.flatnonzero(data[1:] != data[:-1]) + 1, len(data) - 1]
    return [
        (int(place), [int(data[place]) >> n & 1 for n in range(len(sampled))]) for place in places
    ]


def write_vcd(path, sampled, rate=RATE):
    codes = ["#", "b", "$", "0", "!r", "%", "&", "'", "(", ")", "*", "+"][: len(sampled)]
    lines = ["$timescale\n 100 ps\n$end", "$scope module top $end"]
    lines += [f"$var wire 1 {code} {name} $end" for code, name in zip(codes, sampled, strict=True)]
    lines += ["$upscope $end", "$enddefinitions $end", "$comment #5 is no time $end"]
    before = [None] * len(codes)
    for place, levels in changes(sampled):
        lines.append(f"#{round(place / rate * 1e10)}")
        lines += [f"{v}{c}" for v, old, c in zip(levels, before, codes, strict=True) if v != old]
        before = levels
    path.write_text("\n".join(lines) + "\n")
    return path


def write_csv(path, sampled, rate=RATE):
    lines = [",".join(["Time [s]", *sampled])]
    for place, levels in changes(sampled):
        lines.append(",".join([f"{place / rate - 0.0001:.9f}", *map(str, levels)]))
    path.write_text("\r\n".join(lines) + "\r\n")
    return path
