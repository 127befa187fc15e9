"""The player's GLSL. Textures have their bottom row first.

The source texture holds coded levels on which 1 is SDR's white, so HDR's highlights lie above 1.
Its alpha is how much of the pixel is covered by subtitles and messages.
"""

from picodim.optics import Optics
from picodim.optics.compensation import BAYER
from picodim.optics.panel import REFERENCE_WHITE_NITS
from picodim.optics.tone import ROLL_OFF_GLSL, SDR_KNEE
from picodim.sources.colour import Encoding, light_glsl

VERTEX = """
#version 330
out vec2 place;
void main() {  // one triangle that covers the viewport
    place = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2.0;
    gl_Position = vec4(place * 2.0 - 1.0, 0.0, 1.0);
}
"""

# As `optics.cells.reduce_cells`, with a fragment for each cell and the top row of cells first.
# The fourth part is the level of the cell's brightest lettering.
REDUCE = """
#version 330
uniform sampler2D picture;
uniform ivec2 cells;
uniform float lettering;
out vec4 result;
void main() {
    ivec2 size = textureSize(picture, 0);
    ivec2 cell = ivec2(gl_FragCoord.xy);
    ivec2 first = cell * size / cells;
    ivec2 end = max((cell + 1) * size / cells, first + 1);
    float peak = 0.0, least = 1e4, sum = 0.0, letters = 0.0;
    for (int y = first.y; y < end.y; y++) {
        for (int x = first.x; x < end.x; x++) {
            vec4 colour = texelFetch(picture, ivec2(x, size.y - 1 - y), 0);
            float level = max(colour.r, max(colour.g, colour.b));
            letters = max(letters, min(level, 1.0) * colour.a);
            level *= mix(1.0, lettering, min(2.0 * colour.a, 1.0));
            peak = max(peak, level);
            least = min(least, level);
            sum += level;
        }
    }
    result = vec4(peak, least, sum / float((end.x - first.x) * (end.y - first.y)), letters);
}
"""

_SRGB = """
vec3 from_srgb(vec3 level) {
    vec3 upper = pow((level + 0.055) / 1.055, vec3(2.4));
    return mix(level / 12.92, upper, step(0.04045, level));
}
vec3 to_srgb(vec3 light) {
    vec3 upper = 1.055 * pow(light, vec3(1.0 / 2.4)) - 0.055;
    return mix(light * 12.92, upper, step(0.0031308, light));
}
"""

# As `optics.compensation`. RAISE raises the pixels for the first of the lights, and SIMULATE then
# shows them under the second. WHITE is set for a panel with `peak_nits`.
_COMPOSE = """
uniform sampler2D picture;
uniform sampler2D lights;
uniform float lettering;
in vec2 place;
out vec4 result;
void main() {
    vec4 colour = texelFetch(picture, ivec2(gl_FragCoord.xy), 0);
    vec3 level = max(colour.rgb, 0.0) * mix(1.0, lettering, min(2.0 * colour.a, 1.0));
#if defined(RAISE) || defined(SIMULATE)
    vec2 light = max(texture(lights, vec2(place.x, 1.0 - place.y)).rg, 1e-9);
#endif
#ifdef WHITE
    vec3 target = decode(level) * WHITE;
#else
    vec3 target = decode(level);
#endif
#ifdef RAISE
    float needed = max(light.x, max(target.r, max(target.g, target.b)));  // which keeps hue
    level = encode(clamp((target / needed - LEAKAGE) / (1.0 - LEAKAGE), 0.0, 1.0));
#elif defined(WHITE)
    level = encode(roll_off(target, 1.0));
#endif
#ifdef WHITE
    ivec2 tile = ivec2(gl_FragCoord.xy) & 3;
    level = floor(level * 255.0 + (BAYER[tile.y * 4 + tile.x] + 0.5) / 16.0) / 255.0;
#endif
#ifdef SIMULATE
    vec3 shown = light.y * (LEAKAGE + (1.0 - LEAKAGE) * decode(round(level * 255.0) / 255.0));
#ifdef WHITE
    shown = roll_off(shown / WHITE, SDR_KNEE);
#endif
    level = encode(shown);
#endif
    result = vec4(level, 1.0);
}
"""

_FIT = """
uniform sampler2D picture;
in vec2 place;
out vec4 result;
void main() { result = vec4(grade(texture(picture, vec2(place.x, 1.0 - place.y)).rgb), 0.0); }
"""

COPY = """
#version 330
uniform sampler2D picture;
in vec2 place;
out vec4 result;
void main() { result = vec4(texture(picture, place).rgb, 1.0); }
"""


def compose(optics: Optics, *, raised: bool, simulated: bool) -> str:
    lines = [
        "#version 330",
        "#define RAISE" * raised,
        "#define SIMULATE" * simulated,
        f"#define WHITE {optics.white:f}" if optics.peak_nits else "",
        f"#define LEAKAGE {optics.leakage:e}",
        f"#define SDR_KNEE {SDR_KNEE:f}",
        f"const float BAYER[16] = float[]({', '.join(map(str, BAYER.flat))});",
    ]
    return "\n".join(lines) + _curves(optics) + _COMPOSE


def fit(encoding: Encoding, optics: Optics) -> str:
    """Draws a live picture into the source texture."""
    return "#version 330\n" + _grade(encoding, optics) + _FIT


def mpv_hook(encoding: Encoding, optics: Optics) -> str:
    """libmpv's last step before it draws subtitles. It hands over the signal as it was coded."""
    return (
        f"//!HOOK OUTPUT\n//!BIND HOOKED\n//!COMPONENTS 4\n{_grade(encoding, optics)}\n"
        "vec4 hook() { return vec4(grade(HOOKED_texOff(0).rgb), 0.0); }\n"
    )


def _grade(encoding: Encoding, optics: Optics) -> str:
    """`vec3 grade(vec3 signal)`, which gives the source texture's levels, as `optics.tone` does."""
    if encoding.ordinary:
        return "vec3 grade(vec3 signal) { return clamp(signal, 0.0, 1.0); }"
    light = "light_of(clamp(signal, 0.0, 1.0))"
    if not encoding.hdr:
        level = f"to_srgb(min({light}, 1.0))"
    elif optics.peak_nits:
        scale = REFERENCE_WHITE_NITS / optics.peak_nits
        level = f"encode(roll_off({light} * {scale:f}, 1.0) / {optics.white:f})"
    else:
        level = f"to_srgb(roll_off({light}, {SDR_KNEE:f}))"
    return f"{_curves(optics)}{light_glsl(encoding)}\nvec3 grade(vec3 signal) {{ return {level}; }}"


def _curves(optics: Optics) -> str:
    """`decode` and `encode` are the panel's own."""
    decode, encode = "from_srgb(level)", "to_srgb(light)"
    if (gamma := optics.gamma) != "srgb":
        decode, encode = f"pow(level, vec3({gamma:f}))", f"pow(light, vec3({1 / gamma:f}))"
    return (
        f"{_SRGB}{ROLL_OFF_GLSL}vec3 decode(vec3 level) {{ return {decode}; }}\n"
        f"vec3 encode(vec3 light) {{ return {encode}; }}\n"
    )
