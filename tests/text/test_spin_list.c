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
    {"t1 [ms];m0\n2.125;1\n900;1\n", "s.csv:2: the point in \"2.125\" may be a thousands"},
    {"t1 [ms]\tm0\n900\t1\n2.500\t1\n", "s.csv:3: the point in \"2.500\""},
    {"z [mm],T2_ms\n1,long\n2,short\n", "s.csv"},
    {"z [mm],m0\n1,50%\n2,1\n", "cells without a unit"},
    {"z [mm],m0\n1 cm,1\n", "cells in cm, under a header in mm"},
    {"z [mm],m0\n1+2i,1\n", "only b1_scale can be"},
    {"z [mm],foo\n1,5\n2,7\n", "unknown column \"foo\"; use x, y, z"},
};

START_TEST(a_fault_is_refused_with_its_line)
{
    spins_init(&spins);
    assert_refused(read_list(scratch_file("s.csv", faults[_i][0]), NULL), faults[_i][1]);
}

/* Each holds spins at z = 1 and 2 mm with a T2 of 50 and 1400 ms, and may have a warning. */
static const char *const untidy[][2] = {
    {"Vial,z [mm],t2 [ms]\n#1,1,50\n#2,2,1400\n", ""},
    {"Region of interest;Z_mm;T2 in ms\ntube #1;1;50\n7;2;1400\n", ""},
    {"z [mm],t2 [ms],Who checked,Kind\n1,50,,a\n2,1400,me,b, or c\n", ""},
    {"kind\tposition z (mm)\tT_2 (milliseconds)\nwhite matter\t1\t50\nCSF 2\t2\t1400\n", ""},
    {"kind z [mm] t2 [ms]\nwm 1 50\ncsf 2 1400\n", ""},
    {"#,z [mm],t2 [ms]\n1,1,50\n2,2,1400\n", ""},
    {"# kind,z_mm,t2_ms\nwm,1,50\ncsf,2,1400\n", ""},
    {"z_m,T2_s\n0.001,0.05\n0.002,1.4\n", ""},
    {"ID,z [mm],t2 [ms]\n17,1,50\n4,2,1400\n", ""},
    {",z [mm],t2 [ms]\nwm,1,50\ncsf,2,1400\n", ""},
    {"\"z [mm]\" \"t2 [ms]\"\n\"1\" 1 50\n\"2\" 2 1400\n", ""},
    {"kind,z,t2\n,mm,ms\n\"two\nlines\",1,50\nb,2,1400\n", ""},
    {"kind,z,t2\nmin,1 mm,50ms\nmax,2 mm,1400ms\n", ""},
    {"z [mm],1,2\nt2 [ms],50,1400\n", ""},
    {"z [mm];t2 [ms]\n1,0;50\n2;1 400\n", ""},
    {"Vial,z [mm],t2 [ms]\n1,1,50\n2,2,1400\n", "only numbers the rows"},
    {"name,z [mm],t2 [ms]\na,1,50\nb,2,1400\nGrand Total:,3,1450\n", "s.csv:4: the row \"Grand"},
    {"name,z [mm],t2 [ms]\na,1,50\nb,2,1400\n\nMean,1.5,725\nMax,2,1400\n", "\"Max\" is skipped"},
    {"z [mm],t2 [ms]\n1,50\n2,1400\nSumme,1450\n", "as a summary"},
    {"name,z [mm],t2 [ms]\na,1,50\n%fat,3,60\nc,2,1400\n", "remove the % if"},
    {"name,z [mm],t2 [ms]\na,1,50\n#B,3,60\nc,2,1400\n", "s.csv:3: this row is skipped"},
};

START_TEST(an_untidy_list_gives_its_spins_and_no_others)
{
    spins_init(&spins);
    assert_ok(read_list(scratch_file("s.csv", untidy[_i][0]), NULL));
    ck_assert_uint_eq(grid_voxels(&spins.grid), 2);
    ck_assert_uint_eq(found, 1U << PARAM_Z | 1U << PARAM_T2);
    for (size_t i = 0; i < 2; i++) {
        assert_near(value_of(i, PARAM_Z), i ? 2e-3 : 1e-3, 1e-18);
        assert_near(value_of(i, PARAM_T2), i ? 1.4 : 0.05, 1e-15);
    }
    assert_warned(untidy[_i][1]);
    ck_assert_msg(*untidy[_i][1] || !*warnings, "%s", warnings);
}

START_TEST(percent_rates_and_complex_scales_are_read_as_such)
{
    spins_init(&spins);
    assert_ok(read_list(scratch_file("s.csv", "B1+,R1 [1/s],R2 [1/ms]\n80%,4,0.5\n"), NULL));
    assert_near(value_of(0, PARAM_B1_SCALE), 0.8, 1e-15);
    ck_assert(value_of(0, PARAM_T1) == 0.25 && value_of(0, PARAM_T2) == 2e-3);
    spins_free(&spins);
    assert_ok(read_list(scratch_file("s.txt", "wm,0.5-2j\n"), "-,b1"));
    ck_assert(value_of(0, PARAM_SENSITIVITY) == 0.5 && value_of(0, PARAM_SENSITIVITY + 1) == -2);
}

START_TEST(doubtful_rows_and_points_get_a_warning)
{
    spins_init(&spins);
    assert_ok(read_list(scratch_file("s.csv", "name,m0,df [Hz]\na,1,2\nb,3,4\nboth,4,6\n"), NULL));
    assert_warned("s.csv:4: this row is the sum");
    spins_free(&spins);
    assert_ok(read_list(scratch_file("s.csv", "t1 [ms];m0\n1.234;1\n"), NULL));
    assert_warned("\"1.234\" is read as a decimal mark");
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
    tcase_add_loop_test(tests, an_untidy_list_gives_its_spins_and_no_others, 0, COUNT_OF(untidy));
    tcase_add_test(tests, percent_rates_and_complex_scales_are_read_as_such);
    tcase_add_test(tests, doubtful_rows_and_points_get_a_warning);
    if (BLOCHCL_HAVE_HDF5 && have_shared_data()) {
        tcase_add_test(tests, the_jemris_phantom_loads_as_it_is);
    }
}
