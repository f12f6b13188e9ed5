#include "batch/shard.h"

#include "model/number.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* Returns where the digits end, or NULL if there are none or too many. */
static const char *read_digits(const char *text, size_t *value)
{
    const size_t length = strspn(text, "0123456789");
    *value = strtoull(text, NULL, 10);
    return length > 0 && length <= 9 ? text + length : NULL;
}

static bool read_variable(const char *name, size_t *value, Report *report)
{
    const char *text = getenv(name);
    const char *end = text ? read_digits(text, value) : NULL;
    return (end && !*end) ||
           fail_input(report, "--shard auto: %s is %s; give the shard as I/N, such as 1/4", name,
                      text ? "not a whole number" : "not set");
}

/* Leaves `task` alone outside an array. */
static bool read_array_task(Shard *task, Report *report)
{
    size_t id = 0, least = 0, most = 0, step = 1, count = 0;
    if (!getenv("SLURM_ARRAY_TASK_ID")) {
        return true;
    }
    if (!read_variable("SLURM_ARRAY_TASK_ID", &id, report) ||
        !read_variable("SLURM_ARRAY_TASK_MIN", &least, report) ||
        !read_variable("SLURM_ARRAY_TASK_MAX", &most, report) ||
        !read_variable("SLURM_ARRAY_TASK_COUNT", &count, report)) {
        return false;
    }

    if (count > 1 && most > least) {
        step = larger_of((most - least) / (count - 1), 1);
    }
    const char *stated = getenv("SLURM_ARRAY_TASK_STEP");
    if (count == 0 || least + (count - 1) * step != most || id < least || id > most ||
        (id - least) % step != 0 || (count > 2 && stated && strtoull(stated, NULL, 10) != step)) {
        return fail_input(report, "--shard auto: the Slurm array has gaps; submit a range such as "
                                  "--array=1-8, or give the shard as I/N");
    }
    *task = (Shard){(id - least) / step + 1, count};
    return true;
}

/* The first of the names, which end with NULL, that is set to something other than 0; or NULL. */
static const char *first_set(const char *const *names)
{
    for (; *names; names++) {
        const char *text = getenv(*names);
        if (text && strtoull(text, NULL, 10) > 0) {
            return *names;
        }
    }
    return NULL;
}

static bool read_pair(const char *index, const char *total, Shard *rank, Report *report)
{
    return read_variable(index, &rank->number, report) &&
           read_variable(total, &rank->count, report) &&
           (++rank->number <= rank->count ||
            fail_input(report, "--shard auto: %s is not below %s; give the shard as I/N", index,
                       total));
}

/* A batch script has SLURM_PROCID=0 and SLURM_NTASKS too, though it runs only once: only srun sets
 * the variables of a step. Its --pty shell is the one task of its step that runs commands. */
static bool read_slurm_rank(Shard *rank, Report *report)
{
    const bool has_step = getenv("SLURM_STEP_NUM_TASKS") != NULL;
    if (first_set((const char *const[]){"SLURM_PROCID", NULL}) ||
        (has_step && !getenv("SLURM_PTY_PORT"))) {
        return read_pair("SLURM_PROCID", has_step ? "SLURM_STEP_NUM_TASKS" : "SLURM_NTASKS", rank,
                         report);
    }
    const char *tasks = getenv("SLURM_NTASKS");
    if (tasks && strtoull(tasks, NULL, 10) > 1) {
        report_warn(report,
                    "--shard auto: Slurm gave this job %.20s tasks, but only this process runs, so "
                    "it takes "
                    "their shares too; put srun before blochcl to share it",
                    tasks);
    }
    *rank = (Shard){1, 1};
    return true;
}

/* Leaves `rank` alone if no launcher gave one. MPI comes first, since the ranks that mpirun starts
 * within a Slurm job inherit that job's variables. */
static bool read_rank(Shard *rank, Report *report)
{
    static const char *const pairs[][2] = {{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
                                           {"MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"},
                                           {"PMI_RANK", "PMI_SIZE"}};
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        if (getenv(pairs[i][0]) && getenv(pairs[i][1])) {
            return read_pair(pairs[i][0], pairs[i][1], rank, report);
        }
    }
    static const char *const ranks_alone[] = {"PMIX_RANK", "PMI_RANK", "PALS_RANKID",
                                              "ALPS_APP_PE"};
    for (size_t i = 0; i < COUNT_OF(ranks_alone) && !getenv("SLURM_STEP_NUM_TASKS"); i++) {
        if (getenv(ranks_alone[i])) {
            return fail_input(report,
                              "--shard auto: the launcher sets %s, but not the number of ranks; "
                              "give --shard $((%s + 1))/N in a script that it starts",
                              ranks_alone[i], ranks_alone[i]);
        }
    }
    return !getenv("SLURM_PROCID") || read_slurm_rank(rank, report);
}

static bool read_environment(Shard *shard, Report *report)
{
    Shard task = {1, 0}, rank = {1, 0};
    if (!read_array_task(&task, report) || !read_rank(&rank, report)) {
        return false;
    }
    const size_t ranks = larger_of(rank.count, 1);
    *shard = (Shard){(task.number - 1) * ranks + rank.number, larger_of(task.count, 1) * ranks};
    const char *foreign =
        task.count ? NULL
                   : first_set((const char *const[]){"PBS_ARRAY_INDEX", "PBS_ARRAYID",
                                                     "LSB_JOBINDEX", "SGE_TASK_ID", NULL});
    if (foreign && !rank.count) {
        return fail_input(
            report,
            "--shard auto: knows only Slurm's arrays; give --shard $%s/N, with indices from 1 to N",
            foreign);
    }
    if (foreign) {
        report_warn(
            report,
            "--shard auto: ignores %s, so the ranks of each task of this array do all the work; "
            "give the shard as I/N to share it among the tasks",
            foreign);
    }
    return task.count || rank.count ||
           fail_input(report, "--shard auto: this process was not started by a Slurm array, mpirun "
                              "or srun; start it under one of them, or give the shard as I/N");
}

bool shard_parse(const char *text, Shard *shard, Report *report)
{
    *shard = (Shard){1, 1};
    if (text && strcasecmp(text, "auto") == 0) {
        if (!read_environment(shard, report)) {
            return false;
        }
    } else if (text) {
        const char *slash = read_digits(text, &shard->number);
        const char *end = slash && *slash == '/' ? read_digits(slash + 1, &shard->count) : NULL;
        if (!end || *end || shard->number < 1 || shard->number > shard->count) {
            return fail_input(
                report,
                "--shard: invalid shard \"%.60s\"; give auto, or I/N with I from 1 to "
                "N, such as 1/4",
                text);
        }
    }
    return shard->count <= MAX_SHARDS ||
           fail_input(report, "--shard: %zu shards are too many; use up to %d", shard->count,
                      MAX_SHARDS);
}

VoxelRange shard_range(Shard shard, size_t voxels)
{
    const size_t each = voxels / shard.count, spare = voxels % shard.count, at = shard.number - 1;
    return (VoxelRange){at * each + smaller_of(at, spare), each + (at < spare)};
}
