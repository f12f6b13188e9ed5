#ifndef BLOCHCL_SYSTEM_COMPILER_H
#define BLOCHCL_SYSTEM_COMPILER_H

/* Has the compiler check a format, which is argument `at`, against the arguments after it. To
 * MinGW's gcc, plain printf means Microsoft's old one. */
#if defined(__MINGW32__) && !defined(__clang__)
#define PRINTF_LIKE(at) __attribute__((format(gnu_printf, at, (at) + 1)))
#else
#define PRINTF_LIKE(at) __attribute__((format(printf, at, (at) + 1)))
#endif

#endif
