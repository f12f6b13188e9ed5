#include "batch/shard.h"
#include "model/random.h"
#include "support/support.h"

#include <stdio.h>
#include <stdlib.h>

/* Makes "NAME=VALUE NAME=VALUE" all that a scheduler has set. */
static void set_environment(const char *assignments)
{
    static const char *const names[] = {"SLURM_ARRAY_TASK_ID",
                                        "SLURM_ARRAY_TASK_STEP",
                                        "SLURM_PROCID",
                                        "SLURM_STEP_NUM_TASKS",
                                        "SLURM_NTASKS",
                                        "OMPI_COMM_WORLD_RANK",
                                        "PMI_RANK",
                                        "SLURM_ARRAY_TASK_MIN",
                                        "SLURM_PTY_PORT",
                                        "PMIX_RANK",
                                        "MV2_COMM_WORLD_RANK",
                                        "PBS_ARRAY_INDEX"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        unsetenv(names[i]);
    }
    char name[64], value[64];
    for (int used = 0; sscanf(assignments, " %63[^=]=%63s%n", name, value, &used) == 2;) {
        setenv(name, value, 1);
        assignments += used;
    }
}

#define ARRAY(id, least, most, step, count)                                                        \
    " SLURM_ARRAY_TASK_ID=" #id " SLURM_ARRAY_TASK_MIN=" #least " SLURM_ARRAY_TASK_MAX=" #most     \
    " SLURM_ARRAY_TASK_STEP=" #step " SLURM_ARRAY_TASK_COUNT=" #count
#define SCRIPT_OF_FOUR " SLURM_PROCID=0 SLURM_NTASKS=4"

static const struct {
    const char *environment;
    Shard shard;
    bool warns;
} launches[] = {
    {"OMPI_COMM_WORLD_RANK=2 OMPI_COMM_WORLD_SIZE=4" SCRIPT_OF_FOUR, {3, 4}, false},
    {"PMI_RANK=0 PMI_SIZE=2", {1, 2}, false},
    {"SLURM_PROCID=1 SLURM_NTASKS=8 SLURM_STEP_NUM_TASKS=2", {2, 2}, false},
    {"SLURM_PROCID=3 SLURM_NTASKS=8", {4, 8}, false},
    {ARRAY(0, 0, 3, 1, 4), {1, 4}, false},
    {ARRAY(4, 1, 4, 1, 4) SCRIPT_OF_FOUR, {4, 4}, true},
    {SCRIPT_OF_FOUR, {1, 1}, true},
    {"SLURM_PROCID=0 SLURM_NTASKS=1", {1, 1}, false},
    {"SLURM_STEP_NUM_TASKS=4 PMIX_RANK=0" SCRIPT_OF_FOUR, {1, 4}, false},
    {"SLURM_STEP_NUM_TASKS=4 SLURM_PTY_PORT=4000" SCRIPT_OF_FOUR, {1, 1}, true},
    {"MV2_COMM_WORLD_RANK=1 MV2_COMM_WORLD_SIZE=2" SCRIPT_OF_FOUR, {2, 2}, false},
    {"PMI_RANK=0 PMI_SIZE=2 PBS_ARRAY_INDEX=3", {1, 2}, true},
    {ARRAY(15, 5, 25, 10, 3), {2, 3}, false},
    {ARRAY(2, 1, 3, 1, 3) " SLURM_PROCID=1 SLURM_STEP_NUM_TASKS=2", {4, 6}, false},
};

START_TEST(auto_takes_the_shard_from_the_scheduler)
{
    Shard shard;
    set_environment(launches[_i].environment);
    assert_ok(shard_parse("auto", &shard, &report));
    ck_assert_uint_eq(shard.number, launches[_i].shard.number);
    ck_assert_uint_eq(shard.count, launches[_i].shard.count);
    ck_assert_int_eq(*warnings != 0, launches[_i].warns);
}
END_TEST

START_TEST(auto_does_not_guess)
{
    static const char *const cases[][2] = {
        {"", "not started by a Slurm array"},
        {ARRAY(1, 1, 5, 1, 3), "has gaps"},
        {"SLURM_ARRAY_TASK_ID=1", "TASK_MIN is not set"},
        {"PMI_RANK=2 PMI_SIZE=2", "is not below"},
        {"PMIX_RANK=0" SCRIPT_OF_FOUR, "not the number of ranks"},
        {"PBS_ARRAY_INDEX=2", "--shard $PBS_ARRAY_INDEX/N"},
        {"PMI_RANK=x PMI_SIZE=2", "not a whole number"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        set_environment(cases[i][0]);
        assert_refused(shard_parse("auto", &(Shard){0}, &report), cases[i][1]);
    }
}
END_TEST

START_TEST(a_shard_counts_from_one_to_its_total)
{
    static const char *const texts[] = {"0/4", "5/4",  "1/0",  "1",    "1/",
                                        "/4",  "-1/4", "1/4x", "1.5/4"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        assert_refused(shard_parse(texts[i], &(Shard){0}, &report), "I from 1 to N");
    }
    assert_refused(shard_parse("1/100001", &(Shard){0}, &report), "too many");
}
END_TEST

START_TEST(the_ranges_of_all_shards_cover_a_grid_once_and_evenly)
{
    Random random = {1};
    for (int trial = 0; trial < 200; trial++) {
        const size_t voxels = 1 + random_bits(&random) % (trial % 2 ? 20 : MAX_VOXELS);
        const size_t count = 1 + random_bits(&random) % 30;
        size_t end = 0;
        for (size_t number = 1; number <= count; number++) {
            const VoxelRange range = shard_range((Shard){number, count}, voxels);
            ck_assert(range.first == end && range.count - voxels / count <= 1);
            end += range.count;
        }
        ck_assert_uint_eq(end, voxels);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, auto_takes_the_shard_from_the_scheduler, 0, COUNT_OF(launches));
    tcase_add_test(tests, auto_does_not_guess);
    tcase_add_test(tests, a_shard_counts_from_one_to_its_total);
    tcase_add_test(tests, the_ranges_of_all_shards_cover_a_grid_once_and_evenly);
}
