/* ioctl: gathers what an argument points to, and puts the answer back. */
#include "preload.h"

#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <sys/ioctl.h>

#define LONGEST_MESSAGE 8192
#define GPIO_TYPE 0xB4

static size_t data_size(const struct i2c_smbus_ioctl_data *call)
{
    switch (call->size) {
    case I2C_SMBUS_BYTE:
        return call->read_write == I2C_SMBUS_READ ? 1 : 0;
    case I2C_SMBUS_BYTE_DATA:
        return 1;
    case I2C_SMBUS_WORD_DATA:
    case I2C_SMBUS_PROC_CALL:
        return 2;
    case I2C_SMBUS_BLOCK_DATA ... I2C_SMBUS_I2C_BLOCK_DATA:
        return sizeof *call->data;
    }
    return 0;
}

static int smbus(int fd, const void *argument)
{
    struct i2c_smbus_ioctl_data given;
    if (!copy_checked(&given, argument, sizeof given))
        return -1;
    struct {
        uint32_t size;
        uint8_t reads, command, has_data, unused;
        union i2c_smbus_data data;
    } call = {given.size, given.read_write, given.command, given.data != NULL};
    size_t size = data_size(&given);
    if (given.data && !copy_checked(&call.data, given.data, size))
        return -1;
    return ask(&(struct request){IOCTL, fd, I2C_SMBUS, 0, &call, sizeof call, given.data, size});
}

/* Each message goes as its address, flags and length, and then its bytes. So does the answer. */
static int transfer(int fd, const void *argument)
{
    struct i2c_rdwr_ioctl_data given;
    struct i2c_msg messages[I2C_RDWR_IOCTL_MAX_MSGS];
    const size_t head = 3 * sizeof(uint16_t);
    if (!copy_checked(&given, argument, sizeof given))
        return -1;
    if (!given.msgs || !given.nmsgs || given.nmsgs > I2C_RDWR_IOCTL_MAX_MSGS)
        return fail(EINVAL);
    if (!copy_checked(messages, given.msgs, given.nmsgs * sizeof *messages))
        return -1;
    struct i2c_msg *const end = messages + given.nmsgs, *message;
    size_t size = 0;
    for (message = messages; message < end; message++) {
        if (message->len > LONGEST_MESSAGE)
            return fail(EINVAL);
        size += head + message->len;
    }
    char small[512], *bytes = size > sizeof small ? malloc(size) : small, *at = bytes;
    if (!bytes)
        return -1;
    int result = 0;
    for (message = messages; !result && message < end; at += head + message++->len)
        result = copy_checked(mempcpy(at, message, head), message->buf, message->len) ? 0 : -1;
    if (!result)
        result = ask(&(struct request){IOCTL, fd, I2C_RDWR, 0, bytes, size, bytes, size});
    for (at = bytes, message = messages; result >= 0 && message < end; at += head + message++->len)
        if (message->flags & I2C_M_RD && !copy_checked(message->buf, at + head, message->len))
            result = -1;
    if (bytes != small)
        free(bytes);
    return result;
}

/* The three requests for lines end with the descriptor that they make. */
static int gpio(int fd, unsigned command, void *argument)
{
    size_t size = _IOC_SIZE(command);
    struct request request = {IOCTL, fd, command, 0, argument, size, argument, size};
    unsigned number = _IOC_NR(command);
    if (number != 0x03 && number != 0x04 && number != 0x07)
        return ask(&request);
    int lines = ask_for_descriptor(&request, O_CLOEXEC);
    if (lines >= 0)
        memcpy((char *)argument + size - sizeof lines, &lines, sizeof lines);
    return lines < 0 ? -1 : 0;
}

int ioctl(int fd, unsigned long wide_command, ...)
{
    va_list more;
    va_start(more, wide_command);
    void *argument = va_arg(more, void *);
    va_end(more);
    unsigned command = wide_command;
    if (!is_device(fd) || command == FIOCLEX || command == FIONCLEX || command == FIONBIO)
        return REAL(ioctl)(fd, wide_command, argument);
    if (command == I2C_SMBUS)
        return smbus(fd, argument);
    if (command == I2C_RDWR)
        return transfer(fd, argument);
    if (_IOC_TYPE(command) == GPIO_TYPE)
        return gpio(fd, command, argument);
    size_t room = command == I2C_FUNCS ? sizeof(long) : 0;
    return ask(&(struct request){IOCTL, fd, command, (intptr_t)argument, .answer = argument,
                                 .room = room});
}
