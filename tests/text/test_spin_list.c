#include "formats/array_files.h"
#include "formats/spin_files.h"
#include "text/reading.h"

static Spins spins;
static unsigned found;

static bool read_list(Path path, const char *variables)
{
    Settings settings = {0};
    assert_ok(!variables || settings_add(&settings, "spin-variables", variables, NULL, &report));
    const bool ok = spins_read_list(path.text, &(SpinContext){&settings, PROTON, 1, 1}, &spins,
                                    &found, &report);
    settings_free(&settings);
    return ok;
}

static double value_of(size_t voxel, Param param)
{
    Spin spin;
    ck_assert(spins_get(&spins, voxel, 1, &spin));
    return spin.value[param];
}

START_TEST(a_list_is_the_last_axis_after_any_sweep)
{
    spins_init(&spins);
    assert_ok(spins_sweep(&spins, PARAM_DF, unit_si(DIM_FREQUENCY), (double[]){0, 50}, 2, &report));
    assert_ok(read_list(
        scratch_file("s.csv", "X [mm];T2 (ms);B1 scale\n1;inf;1\n2,5;80;0,9\n3;1;1\n"), NULL));
    ck_assert_uint_eq(found, 1U << PARAM_X | 1U << PARAM_T2 | 1U << PARAM_B1_SCALE);
    ck_assert_str_eq(spins.grid.axes[1].name, "spin");
    assert_near(value_of(4, PARAM_X), 2.5e-3, 1e-18);
    assert_near(value_of(4, PARAM_T2), 0.08, 1e-17);
    ck_assert(value_of(4, PARAM_DF) == 50 && isinf(value_of(0, PARAM_T2)));
}

START_TEST(the_option_names_columns_of_every_kind_of_file)
{
    const Array matrix = {
        .name = "data", .rank = 2, .shape = {3, 2}, .real = (double[]){1, 2, 3, 4, 5, 6}};
    const Path paths[] = {scratch_file("a.txt", "1 2\n3 4\n5 6\n"),
                          scratch_file("b.csv", "id,shift,z\n0,2,1\n1,4,3\n2,6,5\n"),
                          scratch_path("c.npy")};
    assert_ok(arrays_write(paths[2].text, &matrix, 1, &report));
    spins_init(&spins);
    assert_ok(read_list(paths[_i], _i == 1 ? "z [m],-df=shift[Hz]" : "z [m],-df [Hz]"));
    ck_assert(grid_voxels(&spins.grid) == 3 && value_of(1, PARAM_Z) == 3 &&
              value_of(2, PARAM_DF) == -6);
}

static const char *const faults[][2] = {
    {"x [mm],t2 [ms]\n1,1\n2,0\n", "s.csv:3: t2 is 0 s"},
    {"x [mm]\n1\nnan\n", "s.csv:3: x is nan"},
    {"x,m0\n1,1\n", "s.csv:1: column \"x\": the unit is missing"},
    {"b1-scal\n1\n", "did you mean \"b1-scale\""},
    {"m0,rho\n1,1\n", "two columns give m0"},
    {"1,2\n", "--spin-variables"},
};

START_TEST(a_fault_is_refused_with_its_line)
{
    spins_init(&spins);
    assert_refused(read_list(scratch_file("s.csv", faults[_i][0]), NULL), faults[_i][1]);
}

START_TEST(the_jemris_phantom_loads_as_it_is)
{
    spins_init(&spins);
    assert_ok(read_list(data_path("jemris/phantom_sphere.h5"), NULL));
    ck_assert_uint_eq(grid_voxels(&spins.grid), 7825);
    double highest = 0;
    for (size_t i = 0; i < 7825; i++) {
        highest = fmax(highest, value_of(i, PARAM_DF));
    }
    assert_near(highest, 200 / TWO_PI, 1e-12);
    assert_near(value_of(0, PARAM_Y), -0.0495, 1e-12);
    ck_assert(value_of(0, PARAM_T2) == 0.1 && found >> PARAM_M0 & 1U && !*warnings);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_list_is_the_last_axis_after_any_sweep);
    tcase_add_loop_test(tests, the_option_names_columns_of_every_kind_of_file, 0, 3);
    tcase_add_loop_test(tests, a_fault_is_refused_with_its_line, 0, COUNT_OF(faults));
    if (BLOCHCL_HAVE_HDF5 && have_shared_data()) {
        tcase_add_test(tests, the_jemris_phantom_loads_as_it_is);
    }
}
