"""Makes video files for tests from raw planes, so that no colour conversion goes into them."""

from fractions import Fraction

import av
import numpy as np

MILLISECONDS = Fraction(1, 1000)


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
        if last_ms:
            last = max(packets, key=lambda packet: packet.pts)
            last.duration = round(last_ms * MILLISECONDS / last.time_base)
        container.mux(packets)
    return str(path)


def _add_silence(container, seconds):
    stream = container.add_stream("aac", rate=8000, layout="mono")
    silence = av.AudioFrame.from_ndarray(np.zeros((1, round(8000 * seconds)), "f4"), "fltp", "mono")
    silence.sample_rate, silence.pts = 8000, 0
    container.mux([*stream.encode(silence), *stream.encode()])
