#include "design/helpers.h"
#include "formats/array_files.h"

#if BLOCHCL_HAVE_LAPACK

enum { CHANNELS = 4, SIDE = 21, VOXELS = SIDE * SIDE };

static double complex fields[VOXELS][CHANNELS];
static Probe voxels[VOXELS];

static void give_column(Param param, const double *values, size_t stride)
{
    assert_ok(job_set_array(&test_job, param, values, VOXELS, stride, true, &report));
}

/* Waves from four coils around a square of 160 mm in x and y, with a shim error in Hz/m. */
static void make_maps(double slope)
{
    double columns[VOXELS][3];
    for (int v = 0; v < VOXELS; v++) {
        const int row = v / SIDE, column = v % SIDE;
        const double x = 0.008 * (row - 10), y = 0.008 * (column - 10);
        voxels[v] = (Probe){.r = {x, y}, .df = slope * (x + 0.05), .sensitivity = fields[v]};
        columns[v][0] = x, columns[v][1] = y, columns[v][2] = voxels[v].df;
        for (int c = 0; c < CHANNELS; c++) {
            const double further = cabs(CMPLX(x, y) - 0.17 * cexp(I * PI / 2 * c)) - 0.17;
            fields[v][c] = cexp(-further * (6 + 20 * I) + I * c) / CHANNELS;
        }
    }
    give_column(PARAM_X, &columns[0][0], 3);
    give_column(PARAM_Y, &columns[0][1], 3);
    give_column(PARAM_DF, &columns[0][2], 3);
    for (int part = 0; part < 2 * CHANNELS; part++) {
        give_column(PARAM_SENSITIVITY + part, (const double *)fields + part, 2 * (size_t)CHANNELS);
    }
}

/* The standard deviation of the flip over its mean, which is checked. */
static double spread(double degrees, double z)
{
    double sum = 0, squares = 0, count = 0;
    for (int v = 0; v < VOXELS; v += 2, count++) {
        Probe probe = voxels[v];
        probe.r[2] = z;
        const double flip = flip_at(probe) * 180 / PI;
        sum += flip;
        squares += flip * flip;
    }
    assert_near(sum / count / degrees, 1, 0.015);
    return sqrt(fmax(squares * count / (sum * sum) - 1, 0));
}

/* The fields 1 + u and i·(1 - u) add up to 2 everywhere with the weights 1 and -i. */
START_TEST(shim_finds_the_weights_of_a_uniform_field)
{
    make_maps(0);
    for (int v = 0; v < VOXELS; v++) {
        const double complex u = CMPLX(5 * voxels[v].r[0], 8 * voxels[v].r[1]);
        fields[v][0] = 1 + u, fields[v][1] = I * (1 - u), fields[v][2] = u * u,
        fields[v][3] = u * u * u;
    }
    for (int part = 0; part < 2 * CHANNELS; part++) {
        give_column(PARAM_SENSITIVITY + part, (const double *)fields + part, 2 * (size_t)CHANNELS);
    }
    assert_ok(design("sinc flip=20deg phase=90deg + shim regularisation=1e-8"));
    const double complex *weights = &waveform.b1[(size_t)CHANNELS * 375];
    assert_near(carg(weights[0]), PI / 2, 1e-2);
    assert_near(cabs(weights[1] / weights[0] + I), 0, 1e-2);
    assert_near(spread(20, 0), 0, 1e-3);
}
END_TEST

START_TEST(more_points_or_spokes_give_a_more_uniform_flip)
{
    const double degrees = _i < 2 ? 20 : 90;
    test_gamma = _i % 2 ? GAMMA_HELIUM : GAMMA_PROTON;
    make_maps(_i < 2 ? 1000 : 0);
    assert_ok(design("shim flip=%gdeg duration=0.2ms dt=10us", degrees));
    const double shimmed = spread(degrees, 0);
    assert_ok(design("kt-points flip=%gdeg dt=10us", degrees));
    ck_assert_double_lt(spread(degrees, 0.3), shimmed / 2);
    assert_playable(40e-3, 150);
    assert_ok(design("spokes flip=%gdeg dt=10us thickness=10mm position=7mm", degrees));
    ck_assert_double_lt(spread(degrees, 0.007), shimmed / 1.5);
    assert_playable(40e-3, 150);
    ck_assert_str_eq(warnings, "");

    Probe probe = voxels[VOXELS / 2];
    probe.r[2] = 0.007;
    const double complex centre = play(probe).xy;
    for (int side = -1; side <= 1; side += 2) {
        probe.r[2] = 0.007 + side * 0.005;
        assert_near(cabs(play(probe).xy / centre), 0.5, 0.04);
        probe.r[2] = 0.007 + side * 0.002;
        assert_near(carg(play(probe).xy / centre), 0, degrees < 90 ? 0.03 : 0.2);
    }
}
END_TEST

/* Matrix c of the file is the power of channel c, in W/kg per µT². */
static Path save_channel_matrices(void)
{
    double values[CHANNELS][CHANNELS][CHANNELS] = {{{0}}};
    for (int c = 0; c < CHANNELS; c++) {
        values[c][c][c] = 1 + c;
    }
    const Path path = scratch_path("vop.npy");
    const Array array = {
        .name = "q", .rank = 3, .shape = {CHANNELS, CHANNELS, CHANNELS}, .real = &values[0][0][0]};
    assert_ok(arrays_write(path.text, &array, 1, &report));
    return path;
}

static double local_sar(double time)
{
    double largest = 0;
    for (size_t c = 0; c < CHANNELS; c++) {
        double energy = 0;
        for (size_t i = 0; i < waveform.count; i++) {
            energy += pow(1e6 * cabs(waveform.b1[i * CHANNELS + c]), 2) * waveform.samples[i].dt;
        }
        largest = fmax(largest, (double)(1 + c) * energy / time);
    }
    return largest;
}

static const char *const uniform[] = {"shim flip=30deg", "kt-points", "spokes spokes=2"};

START_TEST(limits_on_b1_and_sar_hold_at_the_same_flip)
{
    make_maps(0);
    assert_ok(design("%s dt=10us regularisation=1e-4", uniform[_i]));
    const double peak = 0.9 * highest_b1(), sar = 0.8 * local_sar(0.02);
    assert_ok(design("%s dt=10us regularisation=1e-4 max-b1=%.17gT", uniform[_i], peak));
    assert_near(highest_b1() / peak, 0.98, 0.02);
    spread(30, 0);
    assert_ok(design("%s dt=10us vop=%s tr=20ms max-sar=%.17gW/kg", uniform[_i],
                     save_channel_matrices().text, sar));
    ck_assert_double_le(local_sar(0.02), sar);
    /* A shim has few weights, so its next best may lie far within the limit. */
    ck_assert(_i == 0 || local_sar(0.02) > 0.96 * sar);
    spread(30, 0);
    assert_refused(design("%s dt=10us max-b1=0.2uT", uniform[_i]), "would fit");
    assert_ok(design("%s dt=10us max-b1=0.2uT flip=%s", uniform[_i], suggested("a flip of ").text));
}
END_TEST

/* One channel would put a ring of side lobes 90 mm from the target. */
START_TEST(channels_cancel_the_side_lobes_of_a_short_spiral)
{
    test_gamma = _i ? GAMMA_HELIUM : GAMMA_PROTON;
    make_maps(300);
    assert_ok(design("spiral channels=4 dt=10us fov=90mm resolution=18mm size=70mm "
                     "centre=16mm,-8mm flip=%ddeg fit=%s %s",
                     _i ? 60 : 15, _i ? "mxy" : "magnitude", _i ? "" : "max-b1=3uT"));
    ck_assert_str_eq(warnings, "");
    ck_assert_double_le(highest_b1(), _i ? 1 : 3e-6);
    for (int v = 0; v < VOXELS; v++) {
        const double distance = hypot(voxels[v].r[0] - 0.016, voxels[v].r[1] + 0.008);
        const double complex share = play(voxels[v]).xy / sin((_i ? 60 : 15) * PI / 180);
        if (distance < 1e-3) {
            assert_near(_i ? -cimag(share) : cabs(share), 1, 0.05);
        } else if (distance > 0.065) {
            assert_near(cabs(share), 0, 0.1);
        }
    }
}
END_TEST

START_TEST(missing_or_useless_maps_are_refused)
{
    assert_refused(design("shim"), "give --map b1-scale=FILE");
    assert_refused(design("spiral x=-5..5mm/3"), "give --map b1-scale=FILE");
    assert_refused(design("spiral fit=mxy"), "without map");
    make_maps(0);
    assert_refused(design("shim max-sar=1W/kg"), "without vop");
    assert_refused(design("hard + shim flip=5deg"), "set this on that pulse");
    assert_refused(design("spiral channels=4 plane=yz"), "lie at one z");
    assert_ok(design("spokes axis=x spokes=1 dt=20us"));
    ck_assert_ptr_nonnull(strstr(warnings, "beyond the slice along x"));
    assert_refused(design("shim + shim"), "already has 4 channels");
    assert_refused(design("kt-points vop=%s max-sar=1W/kg tr=0.1ms", save_channel_matrices().text),
                   "which is longer");
    assert_refused(design("spiral channels=4 dt=10us resolution=40mm centre=1m,0"),
                   "no voxel of the maps lies in the target");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, shim_finds_the_weights_of_a_uniform_field);
    tcase_add_loop_test(tests, more_points_or_spokes_give_a_more_uniform_flip, 0, 4);
    tcase_add_loop_test(tests, limits_on_b1_and_sar_hold_at_the_same_flip, 0, COUNT_OF(uniform));
    tcase_add_loop_test(tests, channels_cancel_the_side_lobes_of_a_short_spiral, 0, 2);
    tcase_add_test(tests, missing_or_useless_maps_are_refused);
}

#else

START_TEST(build_without_lapack_says_so)
{
    assert_refused(design("shim"), "-DBLOCHCL_WITH_LAPACK=ON");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, build_without_lapack_says_so);
}

#endif
