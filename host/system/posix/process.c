#include "system/process.h"

#include "model/text.h"
#include "system/clock.h"
#include "system/disk.h"

#include <dlfcn.h>
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/utsname.h>
#include <unistd.h>

static volatile sig_atomic_t received_signal;

static void note_signal(int number)
{
    /* A driver's call may hang, so a second request ends the process at once. One that follows
     * within a moment is the first again: `timeout` and its like signal a process twice. */
    static _Atomic(double) first_time;
    if (!received_signal) {
        first_time = clock_seconds();
        received_signal = number;
    } else if (clock_seconds() > first_time + 0.05) {
        signal(number, SIG_DFL);
        raise(number);
    }
}

bool process_start(void)
{
    /* Without SA_RESTART, a signal also ends a wait for input. */
    const struct sigaction noting = {.sa_handler = note_signal};
    sigaction(SIGINT, &noting, NULL);
    sigaction(SIGTERM, &noting, NULL);
    if (signal(SIGHUP, SIG_IGN) != SIG_IGN) { /* nohup keeps its meaning */
        sigaction(SIGHUP, &noting, NULL);
    }
    signal(SIGXFSZ, SIG_IGN); /* the write then fails, and is reported */
    return isatty(STDERR_FILENO);
}

bool process_is_interrupted(void)
{
    return received_signal != 0;
}

void process_end_interrupted(void)
{
    signal(received_signal, SIG_DFL);
    raise(received_signal);
    exit(128 + received_signal);
}

void process_finish(void)
{
}

void environment_default(const char *name, const char *value)
{
    setenv(name, value, 0);
}

void memory_prefer_large_pages(void *memory, size_t size)
{
#ifdef MADV_HUGEPAGE
    const size_t page = (size_t)2 << 20;
    if (memory && size > 2 * page) {
        const size_t skipped = page - (uintptr_t)memory % page;
        madvise((char *)memory + skipped, (size - skipped) / page * page, MADV_HUGEPAGE);
    }
#else
    (void)memory, (void)size;
#endif
}

SystemName system_name(void)
{
    SystemName name = {""};
    struct utsname host;
    if (uname(&host) == 0) {
        text_append_to(name.text, sizeof name.text, "%s %s %s", host.sysname, host.release,
                       host.machine);
    }
    return name;
}

static void *opencl_library;

static void open_opencl(void)
{
#ifdef __APPLE__
    opencl_library = dlopen("/System/Library/Frameworks/OpenCL.framework/OpenCL", RTLD_LAZY);
#else
    opencl_library = dlopen("libOpenCL.so.1", RTLD_LAZY);
    opencl_library = opencl_library ? opencl_library : dlopen("libOpenCL.so", RTLD_LAZY);
#endif
}

AnyFunction opencl_function(const char *name)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, open_opencl);
    /* What is preloaded comes first, as if we had linked: Oclgrind and profilers rely on it. */
    void *function = dlsym(RTLD_DEFAULT, name);
    return (AnyFunction)(function || !opencl_library ? function : dlsym(opencl_library, name));
}

#ifdef __APPLE__

bool opencl_may_have_driver(void)
{
    return true;
}

#else

static void note_driver(void *found, const char *name)
{
    *(bool *)found |= text_ends_with(name, ".icd");
}

bool opencl_may_have_driver(void)
{
    const char *vendors = getenv("OCL_ICD_VENDORS");
    bool found = vendors && path_status(vendors).kind == PATH_ORDINARY;
    folder_list(vendors && *vendors ? vendors : "/etc/OpenCL/vendors", note_driver, &found);
    return found && opencl_function("clGetPlatformIDs");
}

#endif
