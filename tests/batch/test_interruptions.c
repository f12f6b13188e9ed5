/* Through the public API, so that the sanitizers see every way out of a batch and a merge. */
#include "formats/result_files.h"
#include "model/number.h"
#include "support/support.h"
#include "system/files.h"
#include "system/output.h"

#include <blochcl/blochcl.h>
#include <stdlib.h>

#if BLOCHCL_HAVE_YAML && BLOCHCL_HAVE_JSON && BLOCHCL_HAVE_DIGEST

#define DEFAULTS "defaults: {backend: reference, output: m.npy, b1-scale: 0..2/41}\n"

static const char *const pulse = "dt [ms],b1_re [Hz]\n1,250\n";

static bool count_down(void *calls, double fraction)
{
    (void)fraction;
    return --*(int *)calls > 0;
}

static blochcl_status run_batch(const char *folder, const char *shard, Report *own)
{
    blochcl_simulator *simulator = NULL;
    blochcl_facts *facts = NULL;
    assert_ok(!blochcl_simulator_create(&simulator, &report));
    const blochcl_batch_options options = {.shard = shard, .checkpoint = "100us", .verify = true};
    const blochcl_status status =
        blochcl_batch(simulator, scratch_path("jobs.yaml").text, scratch_path(folder).text, NULL,
                      &options, &facts, own);
    blochcl_facts_free(facts);
    blochcl_simulator_free(simulator);
    return status;
}

static blochcl_status merge(const char *name)
{
    const Path path = scratch_path(name);
    blochcl_facts *facts = NULL;
    const blochcl_status status =
        blochcl_merge((const char *[]){path.text}, 1, NULL, &facts, &report);
    blochcl_facts_free(facts);
    return status;
}

/* The 41 voxels turn about +x by 0 to twice `angle`. */
static void assert_tipped(const char *name, double angle)
{
    Result result = {0};
    assert_ok(result_load(scratch_path(name).text, &result, &report));
    ck_assert_uint_eq(result_size(&result), 3 * 41);
    for (size_t v = 0; v < 41; v++) {
        assert_near(result.store.memory[3 * v + 1], sin(angle * (double)v / 20), 1e-12);
        assert_near(result.store.memory[3 * v + 2], cos(angle * (double)v / 20), 1e-12);
    }
    result_free(&result);
}

/* Lets each attempt go one call of progress further than the last. */
static blochcl_status run_despite_cancelling(const char *shard)
{
    for (int allowed = 1;; allowed++) {
        int calls = allowed;
        Report own = {.on_progress = count_down, .user = &calls};
        const blochcl_status status = run_batch("out", shard, &own);
        if (status != BLOCHCL_CANCELLED) {
            ck_assert_int_gt(allowed, 3);
            return status;
        }
    }
}

START_TEST(a_batch_that_is_cancelled_again_and_again_ends_right)
{
    scratch_file("hard.csv", pulse);
    scratch_file("jobs.yaml", DEFAULTS "jobs:\n"
                                       "  - {input: '*.csv', matrix: {flip: [30deg, 90deg]}}\n"
                                       "  - {name: bad, input: absent.csv}\n"
                                       "  - {name: typo, inptu: hard.csv}\n");
    ck_assert_int_eq(run_despite_cancelling(NULL), BLOCHCL_CHECK_FAILED);
    assert_tipped("out/hard_flip-30deg/m.npy", PI / 6);
    assert_tipped("out/hard_flip-90deg/m.npy", PI / 2);
    ck_assert_int_eq(merge("out"), BLOCHCL_CHECK_FAILED);
}
END_TEST

START_TEST(a_part_with_any_byte_altered_is_refused)
{
    scratch_file("hard.csv", pulse);
    scratch_file("jobs.yaml", DEFAULTS "jobs: [{name: grid, input: hard.csv}]\n");
    ck_assert_int_eq(run_despite_cancelling("1/2"), BLOCHCL_OK);
    ck_assert_int_eq(run_despite_cancelling("2/2"), BLOCHCL_OK);
    const Path path = scratch_path("out/.blochcl/grid.2-of-2.part");
    Bytes part;
    assert_ok(file_read(path.text, 1 << 20, &part, &report));
    for (size_t at = 0; at < part.size; at += at == 15 ? 49 : at < 15 ? 1 : 61) {
        part.data[at] ^= 1;
        assert_ok(output_write_whole(path.text, part.data, part.size, &report));
        ck_assert_msg(merge("out/.blochcl/grid") == BLOCHCL_BAD_INPUT, "byte %zu", at);
        part.data[at] ^= 1;
    }
    assert_ok(output_write_whole(path.text, part.data, part.size, &report));
    free(part.data);
    assert_ok(!merge("out/.blochcl/grid"));
    assert_ok(!merge("out"));
    assert_tipped("out/grid/m.npy", PI / 2);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_batch_that_is_cancelled_again_and_again_ends_right);
    tcase_add_test(tests, a_part_with_any_byte_altered_is_refused);
}

#elif BLOCHCL_HAVE_YAML && BLOCHCL_HAVE_DIGEST

START_TEST(without_json_a_batch_runs_but_leaves_a_manifest_alone)
{
    blochcl_simulator *simulator = NULL;
    blochcl_facts *facts = NULL;
    assert_ok(!blochcl_simulator_create(&simulator, &report));
    scratch_file("hard.csv", "dt [ms],b1_re [Hz]\n1,250\n");
    const Path jobs = scratch_file("jobs.yaml", "jobs: [{name: a, input: hard.csv}]");
    const Path out = scratch_path("out");
    assert_ok(!blochcl_batch(simulator, jobs.text, out.text, NULL, NULL, &facts, &report));
    blochcl_facts_free(facts);
    ck_assert_ptr_nonnull(strstr(warnings, "no JSON"));
    scratch_file("out/manifest.json", "{}");
    assert_refused(!blochcl_batch(simulator, jobs.text, out.text, NULL, NULL, &facts, &report),
                   "switched off");
    blochcl_simulator_free(simulator);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, without_json_a_batch_runs_but_leaves_a_manifest_alone);
}

#else

START_TEST(a_build_without_the_libraries_says_so)
{
    blochcl_simulator *simulator = NULL;
    blochcl_facts *facts = NULL;
    assert_ok(!blochcl_simulator_create(&simulator, &report));
    assert_refused(!blochcl_batch(simulator, scratch_file("jobs.yaml", "jobs: [{name: a}]").text,
                                  scratch_path("out").text, NULL, NULL, &facts, &report),
                   "switched off");
    blochcl_simulator_free(simulator);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_build_without_the_libraries_says_so);
}

#endif
