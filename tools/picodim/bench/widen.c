/* dimming.kernels.widen, as a yardstick for viper. */

#include <stdint.h>

struct pass {
    uint32_t count, weight;
    const uint16_t *before, *source, *after;
    uint16_t *result;
};

void widen(const struct pass *pass)
{
    const struct pass p = *pass;

    for (uint32_t i = p.count; i--;) {
        uint32_t light = p.before[i] > p.after[i] ? p.before[i] : p.after[i];

        light = light * p.weight >> 8;
        p.result[i] = p.source[i] > light ? p.source[i] : light;
    }
}
