#include "system/parallel.h"

#include "model/number.h"
#include "system/processors.h"

#include <pthread.h>
#include <stdatomic.h>

enum { MOST_THREADS = 64 };

typedef struct {
    size_t count;
    ParallelBody *body;
    void *context;
    atomic_size_t next;
    atomic_bool failed;
    Report *report; /* only the first thread to fail writes to it */
} ParallelLoop;

static void *take_iterations(void *argument)
{
    ParallelLoop *loop = argument;
    Report own = {0};
    for (size_t i = 0; !loop->failed && (i = loop->next++) < loop->count;) {
        if (!loop->body(loop->context, i, &own) && !atomic_exchange(&loop->failed, true)) {
            report_set(loop->report, own.status, "%s", own.message);
        }
    }
    return NULL;
}

bool parallel_for(size_t count, ParallelBody *body, void *context, Report *report)
{
    ParallelLoop loop = {.count = count, .body = body, .context = context, .report = report};
    const size_t wanted = count < 2 ? 1 : smaller_of(count, processor_count());
    pthread_t threads[MOST_THREADS];
    size_t started = 0;
    /* The work of a thread that does not start falls to the others. */
    while (started + 1 < smaller_of(wanted, MOST_THREADS) &&
           pthread_create(&threads[started], NULL, take_iterations, &loop) == 0) {
        started++;
    }
    take_iterations(&loop);
    for (size_t i = 0; i < started; i++) {
        pthread_join(threads[i], NULL);
    }
    return !loop.failed;
}
