/* A picture's whole way through dimming.fused, from levels to codes, as a yardstick for viper.
 * It works on the same records, and must leave them the same. */

#include <stdint.h>

struct zone { uint16_t held, need, light, gain; };
struct chip { uint16_t shift, spare, codes[16], routes[17], top; };

struct frame {
    uint32_t columns, rows, noise, weight, cut, rise, fall, scale, limit;
    const uint8_t *levels;
    const uint16_t *curve;
    struct zone *records;
    struct chip *chips;
};

#define INLINE static inline __attribute__((always_inline))

INLINE uint32_t follow(const struct frame *f)
{
    const uint8_t *level = f->levels;
    const uint16_t *curve = f->curve;
    const uint32_t across = f->rows + 1, weight = f->weight;
    const int32_t noise = f->noise << 4;
    uint32_t change = 0;

    for (struct zone *first = f->records + 1; first->held; first++) {
        uint32_t glow = 0;

        for (struct zone *z = first, *before = first; z->held; before = z, z += across) {
            int32_t step = (*level++ << 4 | 15) - z->held;

            if (step >= 0)
                change += step;
            else if (step < -noise)
                change -= step;
            else
                step = -1;
            z->held += step;

            uint32_t need = curve[z->held >> 4];

            z->need = need > glow ? need : glow;
            glow = need * weight >> 8;
            if (before->need < glow)
                before->need = glow;
        }
    }
    return change >> 4;
}

INLINE uint32_t ease(const struct frame *f, int32_t rise, int32_t fall)
{
    const uint32_t weight = f->weight;
    uint32_t total = 0;

    for (struct zone *z = f->records + 1; z->held; z++) {
        for (; z->held; z++) {
            uint32_t need = (z[-1].need > z[1].need ? z[-1].need : z[1].need) * weight >> 8;
            int32_t gap = ((need > z->need ? need : z->need) * z->gain >> 15) - z->light;

            z->light += gap < 0 ? fall * gap >> 15 : (rise * gap + 32767) >> 15;
            total += z->light;
        }
    }
    return total;
}

/* By the RP2040's own divider, as the runtime does it. */
INLINE uint32_t divide(uint32_t dividend, uint32_t divisor)
{
    volatile uint32_t *divider = (uint32_t *)0xD0000060;

    divider[0] = dividend;
    divider[1] = divisor;
    while (!(divider[6] & 1))
        ;
    return divider[4];
}

void pipeline(const struct frame *f)
{
    int is_cut = follow(f) > f->cut;
    uint32_t total = ease(f, is_cut ? 32768 : f->rise, is_cut ? 32768 : f->fall);
    uint32_t half = divide(f->limit << 14, divide(total, f->columns * f->rows) + 1);
    const uint32_t scale = half < (f->scale + 1) >> 1 ? half << 1 : f->scale;
    const uint16_t *lights = (const uint16_t *)f->records;

    for (struct chip *chip = f->chips; chip->shift; chip++) {
        const uint32_t shift = chip->shift, top = chip->top;

        for (uint32_t n = 0; chip->routes[n]; n++) {
            uint32_t code = lights[chip->routes[n]] * scale >> shift;

            chip->codes[n] = code < top ? code : top;
        }
    }
}
