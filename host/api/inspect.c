#include "api/api.h"

#include "job/options.h"
#include "job/resolve.h"

#include <blochcl/inspect.h>

_Static_assert((int)BLOCHCL_MAX_AXES == (int)MAX_AXES, "a shape holds every axis");

blochcl_status blochcl_job_shape(const blochcl_job *job, blochcl_shape *shape,
                                 blochcl_report *report)
{
    void (*on_warning)(void *, const char *) = report->on_warning;
    report->on_warning = NULL;
    Run run;
    const bool ok = job_resolve_listed(job, &run, report);
    report->on_warning = on_warning;
    *shape = (blochcl_shape){run.waveform.count, run.waveform.channels, run.spins.grid.rank, {0}};
    for (size_t axis = 0; axis < shape->rank; axis++) {
        shape->lengths[axis] = run.spins.grid.axes[axis].length;
    }
    run_free(&run);
    return status_of(ok, report);
}

const char *blochcl_option_unit(const blochcl_option *option)
{
    return unit_si(option_dimension(option)).name;
}
