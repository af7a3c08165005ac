/* A firmware driver for an MPQ3367 backlight. It knows nothing of ledtwin but its header. */
#ifndef BACKLIGHT_H
#define BACKLIGHT_H

#include <stddef.h>
#include <stdint.h>

/* What the platform provides. A transfer returns 0, or a negative errno. */
struct backlight_port {
    int (*i2c)(uint8_t address, const uint8_t *out, size_t out_count, uint8_t *in, size_t in_count);
    void (*set_enable)(int high);
    void (*set_pwm)(uint32_t hz, uint32_t permille);
    void (*delay_us)(uint32_t us);
};

enum backlight_fault {
    BACKLIGHT_OPEN = 1,
    BACKLIGHT_SHORT = 2,
    BACKLIGHT_HOT = 4,
    BACKLIGHT_LATCHED = 8 /* only backlight_start ends it */
};

/* Restarts the chip, in silent mix dimming with phase shift. Returns 0, or a negative errno. */
int backlight_start(const struct backlight_port *port);

void backlight_set(const struct backlight_port *port, uint32_t permille);

/* Returns a mask of enum backlight_fault, or a negative errno. */
int backlight_faults(const struct backlight_port *port);

#endif
