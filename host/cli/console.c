/* The process's side of a report: warnings, progress, signals and the exit status. */
#include "cli.h"

#include "system/process.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static double start_time, progress_time;
static bool is_terminal, progress_is_shown;
static char progress_note[64];

static double read_clock(clockid_t clock)
{
    struct timespec now = {0};
    clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double seconds_since_start(void)
{
    return read_clock(CLOCK_MONOTONIC) - start_time;
}

void console_clear_progress(void)
{
    if (progress_is_shown) {
        fputs("\r\033[K", stderr);
        progress_is_shown = false;
    }
}

static void print_warning(void *user, const char *message)
{
    (void)user;
    console_clear_progress();
    fprintf(stderr, "blochcl: warning: %s\n", message);
}

void console_note_progress(const char *note)
{
    snprintf(progress_note, sizeof progress_note, "%s", note);
}

static bool show_progress(void *user, double fraction)
{
    (void)user;
    static const char bar[] = "####################";
    const double now = seconds_since_start();
    if (is_terminal && now > 0.5 && now > progress_time + 0.1) {
        fprintf(stderr, "\r[%-20.*s] %3.0f%%  %.0f s  %s\033[K", (int)(fraction * 20), bar,
                100 * fraction, now, progress_note);
        progress_time = now;
        progress_is_shown = true;
    } else if (!is_terminal && *progress_note && now > 2 * progress_time + 1) {
        fprintf(stderr, "blochcl: %.0f s: %s\n", now, progress_note);
        progress_time = now;
    }
    return !process_is_interrupted();
}

void console_start(blochcl_report *report)
{
    /* Loading the shared libraries came before main, and is all processor time. */
    start_time = read_clock(CLOCK_MONOTONIC) - read_clock(CLOCK_PROCESS_CPUTIME_ID);
    /* PoCL would otherwise compile each kernel a second time, at its first launch. */
    environment_default("POCL_WORK_GROUP_SPECIALIZATION", "0");
    is_terminal = process_start();
    *report = (blochcl_report){.on_warning = print_warning, .on_progress = show_progress};
}

int console_finish(blochcl_status status, blochcl_report *report)
{
    console_clear_progress();
    errno = 0;
    const bool printed = fflush(stdout) == 0 && !ferror(stdout);
    const int cause = errno ? errno : EIO;
    if (process_is_interrupted()) {
        fputs("blochcl: interrupted\n", stderr);
        process_end_interrupted();
    }
    if (status) {
        fprintf(stderr, "blochcl: %s\n", report->message);
    }
    if (!printed) {
        fprintf(stderr, "blochcl: cannot write to standard output: %s; check where it leads\n",
                strerror(cause));
    }
    process_finish();
    return printed ? (int)status : BLOCHCL_SYSTEM_FAILURE;
}

blochcl_status refuse(blochcl_report *report, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(report->message, sizeof report->message, format, arguments);
    va_end(arguments);
    return report->status = BLOCHCL_BAD_INPUT;
}

blochcl_status out_of_memory(blochcl_report *report)
{
    refuse(report, "out of memory; free some");
    return report->status = BLOCHCL_SYSTEM_FAILURE;
}
