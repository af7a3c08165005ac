/* Checks /dev/i2c-1, sysfs and the clocks on an MPQ3367. Each expected error is the one in Linux's
 * i2c-dev.c, i2c-core-smbus.c, pwm/sysfs.c or gpiolib. It prints only what fails. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <linux/gpio.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/select.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static int failures, checks;
#define CHECK(what) \
    (checks++, (what) ? 0 : (failures++, printf("line %d: %s (%m)\n", __LINE__, #what)))
#define FAILS(call, code) CHECK((errno = 0, (call) == -1) && errno == (code))

static int smbus(int fd, int reads, int command, int size, union i2c_smbus_data *data)
{
    return ioctl(fd, I2C_SMBUS, &(struct i2c_smbus_ioctl_data){reads, command, size, data});
}

static int transfer(int fd, struct i2c_msg *messages, unsigned count)
{
    return ioctl(fd, I2C_RDWR, &(struct i2c_rdwr_ioctl_data){messages, count});
}

static int id(int fd)
{
    union i2c_smbus_data data;
    return smbus(fd, I2C_SMBUS_READ, 3, I2C_SMBUS_BYTE_DATA, &data) ? -1 : data.byte;
}

static void *read_ids(void *fd)
{
    intptr_t right = 0;
    for (int k = 0; k < 20; k++)
        right += id(*(int *)fd) == 0x67;
    return (void *)right;
}

static void i2c(void)
{
    static uint8_t big[5][9000];
    uint8_t three = 3, byte = 0;
    unsigned long functions = 0;
    struct stat status;
    union i2c_smbus_data data = {0};
    int fd = open("/dev/../dev/./i2c-1", O_RDWR), other = open("/dev/i2c-1", O_RDONLY);
    FAILS(open("/dev/i2c-0", O_RDWR), ENOENT);
    CHECK(!stat("/dev/i2c-1", &status) && S_ISCHR(status.st_mode) && status.st_rdev == 0x5901);
    CHECK(!fstat(fd, &status) && S_ISCHR(status.st_mode));
    glob_t found;
    CHECK(!glob("/dev/i2c-*", 0, NULL, &found) && !strcmp(found.gl_pathv[0], "/dev/i2c-1"));
    CHECK(!ioctl(fd, I2C_FUNCS, &functions) && functions == (I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL_ALL));
    FAILS(ioctl(fd, I2C_FUNCS, NULL), EFAULT);
    FAILS(ioctl(fd, I2C_SLAVE, 0x80), EINVAL);
    FAILS(ioctl(fd, 0x0799, 0), ENOTTY);
    FAILS(ioctl(fd, I2C_TIMEOUT, 1UL << 31), EINVAL);
    FAILS(lseek(fd, 0, SEEK_SET), ESPIPE);
    CHECK(!isatty(fd) && !ioctl(fd, I2C_RETRIES, 3) && !ioctl(fd, I2C_TIMEOUT, 10));
    FAILS(write(fd, &three, 1), EREMOTEIO); /* to address 0 */
    CHECK(!ioctl(fd, I2C_SLAVE, 0x38) && write(fd, &three, 1) == 1);
    CHECK(read(fd, &byte, 1) == 1 && byte == 0x67 && write(fd, "", 0) == 0);
    CHECK(read(fd, big[0], 9000) == 8192);
    FAILS(id(other), EREMOTEIO); /* each open has its own address */
    FAILS(write(other, &three, 1), EBADF);
    CHECK(id(dup(fd)) == 0x67);

    CHECK(!smbus(fd, I2C_SMBUS_WRITE, 0, I2C_SMBUS_QUICK, NULL));
    CHECK(!smbus(fd, I2C_SMBUS_WRITE, 3, I2C_SMBUS_BYTE, NULL));
    CHECK(!smbus(fd, I2C_SMBUS_READ, 0, I2C_SMBUS_BYTE, &data) && data.byte == 0x67);
    FAILS(smbus(fd, I2C_SMBUS_READ, 3, I2C_SMBUS_BYTE_DATA, NULL), EINVAL);
    FAILS(smbus(fd, I2C_SMBUS_READ, 3, I2C_SMBUS_BYTE_DATA, (void *)8), EFAULT);
    FAILS(smbus(fd, 2, 3, I2C_SMBUS_BYTE_DATA, &data), EINVAL);
    FAILS(smbus(fd, I2C_SMBUS_READ, 3, 9, &data), EINVAL);
    FAILS(smbus(fd, I2C_SMBUS_READ, 3, I2C_SMBUS_BLOCK_DATA, &data), EPROTO); /* a count of 0x67 */
    data.block[0] = 33;
    FAILS(smbus(fd, I2C_SMBUS_READ, 3, I2C_SMBUS_I2C_BLOCK_DATA, &data), EINVAL);
    FAILS(smbus(fd, I2C_SMBUS_WRITE, 3, I2C_SMBUS_BLOCK_DATA, &data), EINVAL);
    CHECK(!smbus(fd, I2C_SMBUS_READ, 3, I2C_SMBUS_I2C_BLOCK_BROKEN, &data) && data.block[0] == 32);
    CHECK(data.block[1] == 0x67 && !ioctl(fd, I2C_PEC, 1));
    FAILS(id(fd), EBADMSG);
    CHECK(!ioctl(fd, I2C_PEC, 0) && !ioctl(fd, I2C_TENBIT, 1) && !ioctl(fd, I2C_SLAVE, 0x3FF));
    FAILS(ioctl(fd, I2C_SLAVE, 0x400), EINVAL);
    CHECK(!ioctl(fd, I2C_TENBIT, 0) && !ioctl(fd, I2C_SLAVE_FORCE, 0x38));

    struct i2c_msg messages[43];
    for (int k = 0; k < 43; k++)
        messages[k] = (struct i2c_msg){0x38, k % 2 ? I2C_M_RD : 0, 1, k % 2 ? &byte : &three};
    byte = 0;
    CHECK(transfer(fd, messages, 42) == 42 && byte == 0x67);
    FAILS(transfer(fd, messages, 43), EINVAL);
    FAILS(transfer(fd, messages, 0), EINVAL);
    FAILS(transfer(fd, NULL, 1), EINVAL);
    FAILS(ioctl(fd, I2C_RDWR, NULL), EFAULT);
    for (int k = 0; k < 4; k++) /* more than one packet */
        messages[k] = (struct i2c_msg){0x38, I2C_M_RD, 8192, big[k]};
    messages[5].buf = big[4];
    CHECK(transfer(fd, messages, 6) == 6 && big[4][0] == 0x67);
    FAILS(transfer(fd, &(struct i2c_msg){0x38, I2C_M_RD, 8193, big[0]}, 1), EINVAL);
    FAILS(transfer(fd, &(struct i2c_msg){0x38, 0, 1, NULL}, 1), EFAULT);
    FAILS(transfer(fd, &(struct i2c_msg){0x39, 0, 1, &three}, 1), EREMOTEIO);
    big[0][0] = 1;
    FAILS(transfer(fd, &(struct i2c_msg){0x38, I2C_M_RD | I2C_M_RECV_LEN, 32, big[0]}, 1), EINVAL);

    pthread_t threads[3];
    void *right;
    pid_t child = fork();
    if (!child)
        _exit((intptr_t)read_ids(&fd));
    for (int k = 0; k < 3; k++)
        pthread_create(&threads[k], NULL, read_ids, &fd);
    for (int k = 0; k < 3; k++)
        CHECK(!pthread_join(threads[k], &right) && (intptr_t)right == 20);
    int ending;
    CHECK(waitpid(child, &ending, 0) == child && WEXITSTATUS(ending) == 20);
}

static int put(const char *path, const char *text)
{
    FILE *file = fopen(path, "w");
    return file && fputs(text, file) >= 0 ? fclose(file) : -1;
}

static long get(const char *path)
{
    long value = -1;
    FILE *file = fopen(path, "r");
    return file && fscanf(file, "%ld", &value) == 1 && !fclose(file) ? value : -1;
}

#define PWM "/sys/class/pwm/pwmchip0/"
#define GPIO "/sys/class/gpio/"

static void sysfs(void)
{
    FAILS(put(PWM "export", "1"), ENODEV);
    CHECK(!put(PWM "export", "0"));
    FAILS(put(PWM "export", "0"), EBUSY);
    FAILS(put(PWM "pwm0/enable", "1"), EINVAL);
    CHECK(!put(PWM "pwm0/period", "0x1000\n") && get(PWM "pwm0/period") == 4096);
    FAILS(put(PWM "pwm0/duty_cycle", "4097"), EINVAL);
    FAILS(put(PWM "pwm0/duty_cycle", "1.5"), EINVAL);
    FAILS(put(PWM "pwm0/duty_cycle", "-1"), EINVAL);
    FAILS(put(PWM "pwm0/duty_cycle", "18446744073709551616"), ERANGE);
    CHECK(!put(PWM "pwm0/duty_cycle", "010") && get(PWM "pwm0/duty_cycle") == 8);
    FAILS(put(PWM "pwm0/enable", "2"), EINVAL);
    FAILS(put(PWM "pwm0/polarity", "inverted"), EINVAL);
    FAILS(open(PWM "npwm", O_WRONLY), EACCES);
    CHECK(!put(PWM "unexport", "0"));
    FAILS(access(PWM "pwm0", F_OK), ENOENT);
    FAILS(put(PWM "unexport", "0"), ENODEV);

    FAILS(open(GPIO "gpio5/value", O_RDONLY), ENOENT);
    FAILS(put(GPIO "export", "64"), EINVAL);
    FAILS(put(GPIO "unexport", "5"), EINVAL);
    CHECK(!put(GPIO "export", "5"));
    FAILS(put(GPIO "export", "5"), EBUSY);
    FAILS(put(GPIO "gpio5/value", "1"), EPERM);
    CHECK(get(GPIO "gpio5/value") == 1); /* FF, with no fault */
    CHECK(!put(GPIO "gpio5/active_low", "1") && get(GPIO "gpio5/value") == 0);

    int chip = open("/dev/gpiochip0", O_RDWR);
    struct gpiohandle_request request = {.lineoffsets = {5}, .flags = GPIOHANDLE_REQUEST_INPUT, .lines = 1};
    struct gpiohandle_data values = {0};
    FAILS(ioctl(chip, GPIO_GET_LINEHANDLE_IOCTL, &request), EBUSY);
    CHECK(!put(GPIO "unexport", "5") && !ioctl(chip, GPIO_GET_LINEHANDLE_IOCTL, &request));
    CHECK(!ioctl(request.fd, GPIOHANDLE_GET_LINE_VALUES_IOCTL, &values) && values.values[0] == 1);
    FAILS(ioctl(request.fd, GPIOHANDLE_SET_LINE_VALUES_IOCTL, &values), EPERM);
    close(request.fd);
    request.flags |= GPIOHANDLE_REQUEST_OUTPUT;
    FAILS(ioctl(chip, GPIO_GET_LINEHANDLE_IOCTL, &request), EINVAL);
    CHECK(!put(GPIO "export", "5"));
}

static int64_t now_ms(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * 1000 + time.tv_nsec / 1000000;
}

static struct timespec in_an_hour(clockid_t clock)
{
    struct timespec time;
    clock_gettime(clock, &time);
    time.tv_sec += 3600;
    return time;
}

static void ignore(int number) {}

#define TAKES(ms, what)                     \
    do {                                    \
        int64_t began = now_ms();           \
        CHECK(what);                        \
        CHECK(now_ms() - began == (ms));    \
    } while (0)
#define HOUR 3600000

static void times(void)
{
    struct timespec hour = {3600, 0}, at, left;
    time_t calendar = time(NULL);
    TAKES(HOUR, !sleep(3600));
    CHECK(time(NULL) - calendar == 3600);
    TAKES(250, !usleep(250000));
    TAKES(HOUR, !nanosleep(&hour, NULL));
    FAILS(nanosleep(&(struct timespec){0, 1000000000}, NULL), EINVAL);
    at = in_an_hour(CLOCK_REALTIME);
    TAKES(HOUR, !clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &at, NULL));
    TAKES(HOUR, !poll(NULL, 0, HOUR));
    TAKES(HOUR, !select(0, NULL, NULL, NULL, &(struct timeval){3600, 0}));
    TAKES(HOUR, !epoll_wait(epoll_create1(0), &(struct epoll_event){0}, 1, HOUR));

    pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
    pthread_mutex_lock(&mutex);
    at = in_an_hour(CLOCK_REALTIME);
    TAKES(HOUR, pthread_cond_timedwait(&condition, &mutex, &at) == ETIMEDOUT);
    sem_t semaphore;
    sem_init(&semaphore, 0, 0);
    at = in_an_hour(CLOCK_REALTIME);
    TAKES(HOUR, sem_timedwait(&semaphore, &at) && errno == ETIMEDOUT);

    uint64_t count;
    int timer = timerfd_create(CLOCK_MONOTONIC, 0);
    CHECK(!timerfd_settime(timer, 0, &(struct itimerspec){hour, hour}, NULL));
    TAKES(HOUR, read(timer, &count, 8) == 8 && count == 1);
    TAKES(2 * HOUR, !sleep(7200) && read(timer, &count, 8) == 8 && count == 2);
    close(timer);

    sigaction(SIGALRM, &(struct sigaction){.sa_handler = ignore}, NULL);
    alarm(600);
    TAKES(600000, nanosleep(&hour, &left) && errno == EINTR && left.tv_sec == 3000);
    for (int64_t end = now_ms() + 5; now_ms() < end;)
        ;
}

int main(void)
{
    i2c();
    sysfs();
    times();
    printf("%d checks\n", checks);
    return failures;
}
