#include "api/api.h"

#include "job/options.h"
#include "job/outputs.h"
#include "model/memory.h"

const Settings *settings_of(const Job *job)
{
    static const Settings none = {0};
    return job ? &job->settings : &none;
}

const blochcl_option *blochcl_options(void)
{
    return job_options();
}

blochcl_status blochcl_job_create(blochcl_job **job, blochcl_report *report)
{
    *job = allocate(1, sizeof(Job), report);
    return status_of(*job != NULL, report);
}

void blochcl_job_free(blochcl_job *job)
{
    if (job) {
        job_free(job);
        free(job);
    }
}

blochcl_status blochcl_job_set(blochcl_job *job, const char *name, const char *value,
                               blochcl_report *report)
{
    return status_of(job_set(job, name, value, NULL, report), report);
}

const char *blochcl_job_get(const blochcl_job *job, const char *name)
{
    Report unknown;
    const Option *option = option_find(job_options(), name, &unknown);
    return option ? settings_text(&job->settings, option->name, NULL) : NULL;
}

const char *blochcl_job_get_at(const blochcl_job *job, const char *name, size_t index)
{
    for (size_t i = 0; i < job->settings.count; i++) {
        if (option_is(name, job->settings.items[i].name) && index-- == 0) {
            return job->settings.items[i].value;
        }
    }
    return NULL;
}

blochcl_status blochcl_job_load(blochcl_job *job, const char *path, blochcl_report *report)
{
    return status_of(job_load(job, path, report), report);
}

blochcl_status blochcl_job_check_paths(const blochcl_job *job, const char *const *paths,
                                       size_t count, blochcl_report *report)
{
    return status_of(outputs_check_paths(job, paths, count, report), report);
}

static bool publish(const DesignInfo *info, blochcl_design *design)
{
    if (info) {
        *design = (blochcl_design){info->name, info->summary, info->reference, info->options};
    }
    return info != NULL;
}

bool blochcl_design_at(size_t index, blochcl_design *design)
{
    return publish(design_info(index), design);
}

blochcl_status blochcl_design_find(const char *name, blochcl_design *design, blochcl_report *report)
{
    return status_of(publish(design_find(name, report), design), report);
}

blochcl_status blochcl_job_add_design(blochcl_job *job, const char *design, blochcl_report *report)
{
    return status_of(job_add_piece(job, design, design, report), report);
}

blochcl_status blochcl_job_set_design(blochcl_job *job, const char *name, const char *value,
                                      blochcl_report *report)
{
    return status_of(job_set_piece(job, name, value, NULL, report), report);
}

blochcl_status blochcl_job_set_pattern(blochcl_job *job, const double *values, bool is_complex,
                                       size_t rank, const size_t *shape, blochcl_report *report)
{
    Piece *piece = job->piece_count ? &job->pieces[job->piece_count - 1] : NULL;
    const bool ok =
        (piece || fail_input(report, "pattern: the job has no design yet; add one first")) &&
        option_find(design_find(piece->design, report)->options, "pattern", report) &&
        copy_given_array(&piece->pattern, "pattern", values, is_complex, rank, shape, report);
    return status_of(ok, report);
}
