/* A backlight daemon for an MP3376A. It knows nothing of ledtwin.
 *
 *     cc -o backlightd backlightd.c
 *     ledtwin exec --chip MP3376A --scenario open_string.toml -- ./backlightd
 */
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

enum { ADDRESS = 0x28 };
enum { FULL_SCALE = 0x00, CONTROL = 0x01, DUTY = 0x04, STATUS = 0x05 };
enum { MODE_MASK = 0x0070, MIX_FROM_REGISTER = 0x0050, FULL_DUTY = 0x3FFF };

static const char *const faults[] = {"short string", "open string", "over-voltage", "over-current",
                                     "too hot"};
static volatile sig_atomic_t stopping;
static int bus;

static void stop(int number)
{
    stopping = number;
}

/* Tries three times. Returns the register's value. */
static unsigned transfer(int direction, int address, unsigned value)
{
    for (int tries = 0; tries < 3; tries++) {
        union i2c_smbus_data data = {.word = value};
        struct i2c_smbus_ioctl_data call = {direction, address, I2C_SMBUS_WORD_DATA, &data};
        if (ioctl(bus, I2C_SMBUS, &call) == 0)
            return data.word;
        perror("backlightd: transfer");
    }
    exit(1);
}

int main(void)
{
    time_t began = time(NULL);
    signal(SIGTERM, stop);
    signal(SIGINT, stop);
    if ((bus = open("/dev/i2c-1", O_RDWR)) < 0 || ioctl(bus, I2C_SLAVE, ADDRESS) < 0) {
        perror("backlightd: /dev/i2c-1");
        return 1;
    }
    unsigned control = transfer(I2C_SMBUS_READ, CONTROL, 0);
    transfer(I2C_SMBUS_WRITE, FULL_SCALE, 102 << 8 | 0xFF); /* 20 mA, on all strings */
    transfer(I2C_SMBUS_WRITE, CONTROL, (control & ~MODE_MASK) | MIX_FROM_REGISTER);
    transfer(I2C_SMBUS_WRITE, DUTY, FULL_DUTY);
    while (!stopping) {
        unsigned status = transfer(I2C_SMBUS_READ, STATUS, 0);
        for (int bit = 0; bit < 5; bit++)
            if (status >> bit & 1)
                printf("minute %ld: %s\n", (long)(time(NULL) - began) / 60, faults[bit]);
        sleep(10);
    }
    transfer(I2C_SMBUS_WRITE, DUTY, 0);
    puts("dark");
    return 0;
}
