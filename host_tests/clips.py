"""Makes video files for tests from raw planes, so that no colour conversion goes into them."""

import os
import struct
import zlib
from fractions import Fraction

import av
import numpy as np

import viewer

MILLISECONDS = Fraction(1, 1000)
PQ, HLG = 16, 18
TO_BT2020 = [
    [0.6274, 0.3293, 0.0433],
    [0.0691, 0.9195, 0.0114],
    [0.0164, 0.0880, 0.8956],
]  # BT.2087
LUMA = np.array([0.2627, 0.6780, 0.0593])


def yuv_frame(luma, chroma=(128, 128), bits=8):
    """`luma` is an array of 8-bit codes, which are shifted up for more bits."""
    frame = av.VideoFrame(*luma.shape[::-1], "yuv420p" if bits == 8 else f"yuv420p{bits}le")
    kind = np.uint8 if bits == 8 else np.uint16
    for plane, codes in zip(frame.planes, (luma, *chroma), strict=True):
        rows = np.zeros((plane.height, plane.line_size // kind().itemsize), kind)
        rows[:, : plane.width] = np.asarray(codes, kind) << (bits - 8)
        plane.update(rows.tobytes())
    return frame


def grey_frames(codes, size=(48, 64)):
    return [yuv_frame(np.full(size, code)) for code in codes]


def write_clip(
    path, frames, *, times_ms=None, fps=25, codec="ffv1", rotation=0, mirrored=False, last_ms=0,
    sound_s=0, muxing=None, **tags,
):  # fmt: skip
    """`last_ms` is the last frame's own duration, and `muxing` holds the container's options."""
    with av.open(path, "w", container_options=muxing) as container:
        stream = container.add_stream(codec, rate=fps)
        stream.width, stream.height = frames[0].width, frames[0].height
        stream.pix_fmt = frames[0].format.name
        stream.codec_context.time_base = MILLISECONDS
        if rotation or mirrored:
            stream.set_display_rotation(rotation, hflip=mirrored)
        for name, value in tags.items():
            setattr(stream.codec_context, name, value)
        if sound_s:
            _add_silence(container, sound_s)
        packets = []
        for index, frame in enumerate(frames):
            frame.pts = times_ms[index] if times_ms else round(index * 1000 / fps)
            frame.time_base = MILLISECONDS
            packets += stream.encode(frame)
        packets += stream.encode()
        if codec == "libsvtav1" and hasattr(os, "sched_setscheduler"):
            # Under root it makes this thread real-time, which later tests' programs would inherit.
            os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
        if last_ms:
            last = max(packets, key=lambda packet: packet.pts)
            last.duration = round(last_ms * MILLISECONDS / last.time_base)
        container.mux(packets)
    return str(path)


def write_rgb_clip(path, pictures, fps):
    frames = [av.VideoFrame.from_ndarray(one, "rgb24").reformat(format="bgr0") for one in pictures]
    return write_clip(path, frames, fps=fps)


def hdr_signal(nits, transfer):
    """From nits with BT.709's primaries to a BT.2100 signal, for a display of 1000 nits if HLG."""
    wide = np.asarray(nits) @ np.transpose(TO_BT2020)
    if transfer == PQ:
        return viewer.pq(wide)
    scene = wide / 1000 * np.maximum(wide @ LUMA / 1000, 1e-9)[..., None] ** (-0.2 / 1.2)
    upper = 0.17883277 * np.log(np.maximum(12 * scene - 0.28466892, 1e-9)) + 0.55991073
    return np.where(scene <= 1 / 12, np.sqrt(3 * scene), upper)


def write_hdr_clip(path, pictures, transfer, layout="yuv444p10le", **options):
    frames = []
    for nits in pictures:
        signal = hdr_signal(nits, transfer)
        luma = signal @ LUMA
        blue, red = (signal[..., 2] - luma) / 1.8814, (signal[..., 0] - luma) / 1.4746
        planes = np.rint([64 + 876 * luma, 512 + 896 * blue, 512 + 896 * red]).astype(np.uint16)
        frames.append(frame := av.VideoFrame(*luma.shape[::-1], "yuv444p10le"))
        for plane, codes in zip(frame.planes, planes, strict=True):
            plane.update(np.pad(codes, [(0, 0), (0, plane.line_size // 2 - plane.width)]).tobytes())
    frames = [frame.reformat(format=layout) for frame in frames]
    tags = {"color_trc": transfer, "color_primaries": 9, "colorspace": 9}
    return write_clip(path, frames, **tags, **options)


def write_pq_png(path, nits, *chunks):
    codes = np.rint(hdr_signal(nits, PQ) * 65535).astype(">u2")
    parts = [
        b"IHDR" + struct.pack(">IIBBBBB", *codes.shape[1::-1], 16, 2, 0, 0, 0),
        b"cICP" + bytes([9, PQ, 0, 1]),
        *chunks,
        b"IDAT" + zlib.compress(b"".join(b"\0" + row.tobytes() for row in codes)),
        b"IEND",
    ]
    framed = ((len(one) - 4).to_bytes(4) + one + zlib.crc32(one).to_bytes(4) for one in parts)
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(framed))


def _add_silence(container, seconds):
    stream = container.add_stream("aac", rate=8000, layout="mono")
    silence = av.AudioFrame.from_ndarray(np.zeros((1, round(8000 * seconds)), "f4"), "fltp", "mono")
    silence.sample_rate, silence.pts = 8000, 0
    container.mux([*stream.encode(silence), *stream.encode()])
