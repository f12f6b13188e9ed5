#include "system/processors.h"

#ifdef _WIN32

#include <windows.h>

size_t processor_count(void)
{
    DWORD_PTR allowed = 0;
    DWORD_PTR present = 0;
    /* A mask covers one group of at most 64 processors, so it counts only where it limits. */
    if (GetProcessAffinityMask(GetCurrentProcess(), &allowed, &present) && allowed &&
        allowed != present) {
        return (size_t)__builtin_popcountll(allowed);
    }
    const DWORD count = GetActiveProcessorCount(ALL_PROCESSOR_GROUPS);
    return count ? count : 1;
}

#else

#include <sched.h>
#include <unistd.h>

size_t processor_count(void)
{
#ifdef __linux__
    cpu_set_t allowed[8]; /* room for 8,192 */
    if (sched_getaffinity(0, sizeof allowed, allowed) == 0) {
        return (size_t)CPU_COUNT_S(sizeof allowed, allowed);
    }
#endif
    const long count = sysconf(_SC_NPROCESSORS_ONLN);
    return count > 0 ? (size_t)count : 1;
}

#endif
