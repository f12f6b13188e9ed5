/* The process and the system that it runs on. */
#ifndef BLOCHCL_SYSTEM_PROCESS_H
#define BLOCHCL_SYSTEM_PROCESS_H

#include <stdbool.h>
#include <stddef.h>

/* For the program, never the library: makes the console take UTF-8, and turns Ctrl-C and its kin
 * into a request to stop; a second ends the process. Gives whether standard error is a terminal
 * that takes escape codes. */
bool process_start(void);

bool process_is_interrupted(void);

/* Ends as the interruption would have, so that a script that ran the program stops too. */
_Noreturn void process_end_interrupted(void);

/* Puts the console back as it was. */
void process_finish(void);

/* Sets a variable of the environment unless it is set. */
void environment_default(const char *name, const char *value);

/* Asks for large pages, where the system has them for the asking. */
void memory_prefer_large_pages(void *memory, size_t size);

typedef struct {
    char text[256];
} SystemName;

/* Such as "Linux 6.1.0 x86_64". It leaves out the host's name. */
SystemName system_name(void);

/* A guess that loads no driver, and so is quick. False if none seems to be installed. */
bool opencl_may_have_driver(void);

#if defined(_WIN32)
#define DRIVER_ADVICE                                                                              \
    "install your GPU's driver from NVIDIA, AMD or Intel, which includes OpenCL, or Intel's CPU "  \
    "Runtime for OpenCL to run on the CPU"
#elif defined(__APPLE__)
#define DRIVER_ADVICE                                                                              \
    "the OpenCL driver is part of macOS, but a virtual machine may offer no device"
#else
#define DRIVER_ADVICE                                                                              \
    "install your GPU's OpenCL driver (on Debian or Ubuntu: nvidia-opencl-icd or NVIDIA's own "    \
    "driver, mesa-opencl-icd or ROCm for AMD, intel-opencl-icd), or pocl-opencl-icd to run on "    \
    "the CPU"
#endif

/* A function of the system's OpenCL library, or NULL if either is absent. */
typedef void (*AnyFunction)(void);
AnyFunction opencl_function(const char *name);

#endif
