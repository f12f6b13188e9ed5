#include "opencl/cache.h"
#include "opencl/shape.h"
#include "rig.h"
#include "system/disk.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static void start_again(void)
{
    engine_free(engine);
    engine = engine_create(&report);
}

static void assert_tips_to_y(void)
{
    start_again();
    assert_mxy(run(on_device(0))->store.memory, I, 1e-6);
    ck_assert_str_eq(warnings, "");
}

static bool take_only_entry(void *user, const char *name)
{
    Path *path = user;
    ck_assert_str_eq(path->text, "");
    snprintf(path->text, sizeof path->text, "%s", name);
    return true;
}

static Path only_entry(void)
{
    Path path = {""};
    ck_assert(files_matching(scratch_path("cache/*").text, 0, take_only_entry, &path) &&
              *path.text);
    return path;
}

static void damage(Path entry)
{
    FILE *file = fopen(entry.text, "r+b");
    ck_assert(file && fseek(file, -3, SEEK_END) == 0 && fputs("???", file) >= 0 &&
              fclose(file) == 0);
}

START_TEST(a_damaged_or_unwritable_cache_is_harmless)
{
    tip(PI / 2, 0);
    setenv("BLOCHCL_CACHE", scratch_path("cache").text, 1);
    assert_tips_to_y();
    damage(only_entry());
    assert_tips_to_y();
    ck_assert_int_eq(truncate(only_entry().text, 100), 0);
    assert_tips_to_y();
    setenv("BLOCHCL_CACHE", scratch_file("file", "not a folder").text, 1);
    assert_tips_to_y();
}
END_TEST

START_TEST(an_entry_serves_only_its_key_and_driver_and_only_whole)
{
    setenv("BLOCHCL_CACHE", scratch_path("cache").text, 1);
    const Device device = {.driver = "1"};
    ck_assert(cache_store(&device, "key", (Bytes){"a value", 7}));
    const Bytes found = cache_load(&device, "key");
    ck_assert_pstr_eq(found.data, "a value");
    free(found.data);
    ck_assert_ptr_null(cache_load(&device, "other").data);
    ck_assert_ptr_null(cache_load(&(Device){.driver = "2"}, "key").data);
    damage(only_entry());
    ck_assert_ptr_null(cache_load(&device, "key").data);
}
END_TEST

START_TEST(a_tuned_shape_is_there_for_the_next_run)
{
    setenv("BLOCHCL_CACHE", scratch_path("cache").text, 1);
    ck_assert(shape_keep(device_at(0), (Shape){2, 3, 4}));
    start_again();
    ck_assert_uint_eq(shape_for(device_at(0), &(Variant){0}).groups, 3);
}
END_TEST

void add_tests(TCase *tests)
{
    use_rig(tests);
    tcase_add_test(tests, a_damaged_or_unwritable_cache_is_harmless);
    tcase_add_test(tests, an_entry_serves_only_its_key_and_driver_and_only_whole);
    tcase_add_test(tests, a_tuned_shape_is_there_for_the_next_run);
}
