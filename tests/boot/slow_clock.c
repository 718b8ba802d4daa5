/* Preloaded into QEMU, it makes the guest's time pass SLOWNESS times more slowly than ours. The emulated processor then
 * seems nearly as quick as a real one, and the station keeps its own time limits.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <poll.h>
#include <signal.h>
#include <time.h>

static long long nanoseconds(const struct timespec *time) { return time->tv_sec * 1000000000LL + time->tv_nsec; }

static struct timespec as_time(long long ns) { return (struct timespec){ns / 1000000000, ns % 1000000000}; }

int clock_gettime(clockid_t clock, struct timespec *now) {
    static int (*real)(clockid_t, struct timespec *);
    if (!real) real = dlsym(RTLD_NEXT, "clock_gettime");
    int result = real(clock, now);
    if (clock == CLOCK_MONOTONIC) *now = as_time(nanoseconds(now) / SLOWNESS);
    return result;
}

int ppoll(struct pollfd *files, nfds_t count, const struct timespec *timeout, const sigset_t *signals) {
    static int (*real)(struct pollfd *, nfds_t, const struct timespec *, const sigset_t *);
    if (!real) real = dlsym(RTLD_NEXT, "ppoll");
    struct timespec longer = as_time(timeout ? nanoseconds(timeout) * SLOWNESS : 0);
    return real(files, count, timeout ? &longer : NULL, signals);
}
