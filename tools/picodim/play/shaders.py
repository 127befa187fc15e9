"""The player's GLSL. Textures hold coded levels of 0-1, with their bottom row first."""

VERTEX = """
#version 330
out vec2 place;
void main() {  // one triangle that covers the viewport
    place = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2.0;
    gl_Position = vec4(place * 2.0 - 1.0, 0.0, 1.0);
}
"""

# As `optics.cells.reduce_cells`, with a fragment for each cell and the top row of cells first.
REDUCE = """
#version 330
uniform sampler2D picture;
uniform ivec2 cells;
out vec4 result;
void main() {
    ivec2 size = textureSize(picture, 0);
    ivec2 cell = ivec2(gl_FragCoord.xy);
    ivec2 first = cell * size / cells;
    ivec2 end = max((cell + 1) * size / cells, first + 1);
    float peak = 0.0, least = 1.0, sum = 0.0;
    for (int y = first.y; y < end.y; y++) {
        for (int x = first.x; x < end.x; x++) {
            vec3 colour = texelFetch(picture, ivec2(x, size.y - 1 - y), 0).rgb;
            float level = max(colour.r, max(colour.g, colour.b));
            peak = max(peak, level);
            least = min(least, level);
            sum += level;
        }
    }
    result = vec4(peak, least, sum / float((end.x - first.x) * (end.y - first.y)), 1.0);
}
"""

# As `optics.compensation`. RAISE raises the pixels, and SIMULATE then shows them under the light.
COMPOSE = """
uniform sampler2D picture;
uniform sampler2D lights;
uniform float leakage;
in vec2 place;
out vec4 result;

#ifdef GAMMA
vec3 decode(vec3 level) { return pow(level, vec3(GAMMA)); }
vec3 encode(vec3 light) { return pow(light, vec3(1.0 / GAMMA)); }
#else
vec3 decode(vec3 level) {
    vec3 upper = pow((level + 0.055) / 1.055, vec3(2.4));
    return mix(upper, level / 12.92, lessThanEqual(level, vec3(0.04045)));
}
vec3 encode(vec3 light) {
    vec3 upper = 1.055 * pow(light, vec3(1.0 / 2.4)) - 0.055;
    return mix(upper, light * 12.92, lessThanEqual(light, vec3(0.0031308)));
}
#endif

void main() {
    vec3 level = texelFetch(picture, ivec2(gl_FragCoord.xy), 0).rgb;
    float light = max(texture(lights, vec2(place.x, 1.0 - place.y)).r, 1e-9);
#ifdef RAISE
    vec3 target = decode(level);
    float needed = max(light, max(target.r, max(target.g, target.b)));  // which keeps hue
    level = encode(clamp((target / needed - leakage) / (1.0 - leakage), 0.0, 1.0));
#endif
#ifdef SIMULATE
    level = encode(light * (leakage + (1.0 - leakage) * decode(round(level * 255.0) / 255.0)));
#endif
    result = vec4(level, 1.0);
}
"""

COPY = """
#version 330
uniform sampler2D picture;
in vec2 place;
out vec4 result;
void main() { result = vec4(texture(picture, place).rgb, 1.0); }
"""
