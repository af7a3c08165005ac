#include "backlight.h"

#include <errno.h>

#include "mpq3367.h" /* ledtwin export MPQ3367 --format c > mpq3367.h */

#define DIM_HZ 1000u
#define RESET_US 100u
#define LATCHES (MPQ3367_FT_LEDG_MASK | MPQ3367_FT_UVP_MASK | MPQ3367_FT_OCP_MASK)

static int read_register(const struct backlight_port *port, uint8_t address)
{
    uint8_t value;
    int error = port->i2c(MPQ3367_I2C_ADDRESS, &address, 1, &value, 1);
    return error ? error : value;
}

static int update(const struct backlight_port *port, uint8_t address, uint8_t mask, uint8_t bits)
{
    int value = read_register(port, address);
    if (value < 0)
        return value;
    const uint8_t out[] = {address, (uint8_t)((value & ~mask) | bits)};
    return port->i2c(MPQ3367_I2C_ADDRESS, out, sizeof out, NULL, 0);
}

int backlight_start(const struct backlight_port *port)
{
    port->set_enable(0);
    port->delay_us(RESET_US);
    port->set_enable(1);
    port->delay_us(MPQ3367_READY_US);

    int id = read_register(port, MPQ3367_ID_REG);
    if (id != MPQ3367_ID_DEFAULT)
        return id < 0 ? id : -ENODEV;
    int error = update(port, MPQ3367_MIXFR_REG, MPQ3367_MIXFR_MASK,
                       MPQ3367_MIXFR_23_KHZ << MPQ3367_MIXFR_SHIFT);
    return error ? error : update(port, MPQ3367_PSE_REG, MPQ3367_PSE_MASK, MPQ3367_PSE_MASK);
}

void backlight_set(const struct backlight_port *port, uint32_t permille)
{
    port->set_pwm(DIM_HZ, permille);
}

int backlight_faults(const struct backlight_port *port)
{
    int flags = read_register(port, MPQ3367_REG_FAULT);
    if (flags < 0)
        return flags;
    return (flags & MPQ3367_FT_LEDO_MASK ? BACKLIGHT_OPEN : 0)
        | (flags & MPQ3367_FT_LEDS_MASK ? BACKLIGHT_SHORT : 0)
        | (flags & MPQ3367_FT_OTP_MASK ? BACKLIGHT_HOT : 0)
        | (flags & LATCHES ? BACKLIGHT_LATCHED : 0);
}
