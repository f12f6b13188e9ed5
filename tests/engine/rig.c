#include "rig.h"

#include "opencl/costs.h"

#include <stdio.h>
#include <stdlib.h>

Engine *engine;
Waveform waveform;
Spins spins;
Problem problem;

static Result results[2];
static size_t runs;

void start_over(void)
{
    waveform_free(&waveform);
    waveform.channels = 1;
    spins_free(&spins);
    problem = (Problem){&waveform, &spins, .gamma = GAMMA_PROTON};
}

static void set_up(void)
{
    engine = engine_create(&report);
    start_over();
}

static void tear_down(void)
{
    start_over();
    result_free(&results[0]);
    result_free(&results[1]);
    engine_free(engine);
}

void use_rig(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
}

void play(size_t count, double dt, double complex rf_hz, double gx, double gy, double gz)
{
    const Sample sample = {.dt = dt,
                           .gradient = {gx / GAMMA_PROTON, gy / GAMMA_PROTON, gz / GAMMA_PROTON}};
    double complex b1[MAX_CHANNELS];
    for (size_t c = 0; c < waveform.channels; c++) {
        b1[c] = rf_hz / GAMMA_PROTON;
    }
    for (size_t i = 0; i < count; i++) {
        if (!waveform_append(&waveform, &sample, b1, &report)) {
            ck_abort_msg("%s", report.message);
        }
    }
}

void pause_for(double seconds)
{
    play(1, seconds, 0, 0, 0, 0);
}

void tip(double angle, double phase)
{
    const double dt = 1e-15;
    play(1, dt, angle / (TWO_PI * dt) * cexp(I * phase), 0, 0, 0);
}

Sample *last_sample(void)
{
    return &waveform.samples[waveform.count - 1];
}

void set(Param param, double value)
{
    assert_ok(spins_set(&spins, param, value, &report));
}

void sweep(Param param, double from, double to, size_t count)
{
    double *values = calloc(count, sizeof *values);
    for (size_t i = 0; i < count; i++) {
        values[i] = from + (to - from) * (double)i / (double)larger_of(count - 1, 1);
    }
    assert_ok(
        spins_sweep(&spins, param, unit_si(param_info(param)->dimension), values, count, &report));
    free(values);
}

double axis_value(size_t axis, size_t voxel)
{
    size_t index[MAX_AXES];
    grid_locate(&spins.grid, voxel, index);
    return spins.grid.axes[axis].values[index[axis]];
}

const Result *run(Execution execution)
{
    Result *result = &results[runs++ % 2];
    result_free(result);
    assert_ok(engine_describe(&problem, result, &report) && result_keep_in_memory(result, &report));
    assert_ok(engine_run(engine, &problem, &execution, (VoxelRange){0, grid_voxels(&spins.grid)},
                         result, &report));
    return result;
}

const Result *run_reference(void)
{
    return run((Execution){.backend = BACKEND_REFERENCE});
}

size_t device_count(void)
{
    size_t count = 0;
    assert_ok(engine_device_count(engine, &count, &report));
    ck_assert_msg(count > 0 || !opencl_is_expected(), "there is no OpenCL device; %s",
                  engine_driver_advice());
    return count;
}

Execution on_device(size_t index)
{
    static char names[100][4];
    if (index == device_count()) {
        return (Execution){.backend = BACKEND_REFERENCE};
    }
    snprintf(names[index % 100], sizeof names[0], "%zu", index % 100);
    return (Execution){
        .backend = BACKEND_OPENCL, .device = names[index % 100], .method = METHOD_DIRECT};
}

Device *device_at(size_t index)
{
    const Execution execution = on_device(index);
    Device *device = NULL;
    assert_ok(engine_device(engine, &execution, &device, &report));
    return device;
}

bool next_backend(Trial *trial)
{
    if (trial->index > device_count()) {
        return false;
    }
    trial->tolerance = trial->index == device_count() ? 1e-9 : 3e-5;
    trial->result = run(on_device(trial->index++));
    trial->m = trial->result->store.memory;
    return true;
}

double largest_difference(const Result *a, const Result *b)
{
    ck_assert_uint_eq(result_size(a), result_size(b));
    double largest = 0;
    for (size_t i = 0, size = result_size(a); i < size; i++) {
        const double one = a->store.memory[i];
        const double other = b->store.memory[i];
        largest = isnan(one) != isnan(other) ? INFINITY : fmax(largest, fabs(one - other));
    }
    for (size_t i = 0; i < a->signal_time.length; i++) {
        const double difference = cabs(a->signal[i] - b->signal[i]) / (double)grid_voxels(&a->grid);
        largest = isnan(difference) ? INFINITY : fmax(largest, difference);
    }
    return largest;
}

const char *detail(const Result *result, const char *key)
{
    const Fact *fact = facts_find(&result->details, key);
    return fact ? fact->text : "";
}

void play_random_pulse(Random *random, size_t count, double flip, double gradient)
{
    enum { WAVES = 5, HARMONICS = 3 };
    double size[WAVES][HARMONICS];
    double phase[WAVES][HARMONICS];
    double cycles[WAVES][HARMONICS];
    for (int k = 0; k < WAVES * HARMONICS; k++) {
        size[k % WAVES][k / WAVES] = random_between(random, 0.2, 0.6);
        phase[k % WAVES][k / WAVES] = random_between(random, 0, TWO_PI);
        cycles[k % WAVES][k / WAVES] = random_between(random, 0, k % WAVES < 2 ? 2 : 12);
    }
    const double dt = 4e-6;
    for (size_t i = 0; i < count; i++) {
        double wave[WAVES] = {0};
        for (int k = 0; k < WAVES * HARMONICS; k++) {
            const int w = k % WAVES;
            wave[w] +=
                size[w][k / WAVES] * cos(TWO_PI * cycles[w][k / WAVES] * (double)i / (double)count +
                                         phase[w][k / WAVES]);
        }
        play(1, dt, flip / (TWO_PI * dt * (double)count) * CMPLX(wave[0], wave[1]),
             gradient * wave[2], gradient * wave[3], gradient * wave[4]);
    }
}

void assume_slow_devices(void)
{
    for (size_t index = 0; index < device_count(); index++) {
        device_at(index)->tuned_costs = SLOW_DEVICE;
    }
}

const char *assert_auto_is_accurate(size_t index)
{
    assume_slow_devices();
    Execution execution = on_device(index);
    execution.precision = device_at(index)->has_fp64 ? PRECISION_DOUBLE : PRECISION_SINGLE;
    const Result *direct = run(execution);
    const Result *automatic = run((Execution){.device = execution.device});
    assert_near(largest_difference(direct, automatic), 0, 1e-4);
    const bool is_direct = strcmp(detail(automatic, "method"), "direct") == 0;
    ck_assert(is_direct == !facts_find(&automatic->details, "checked_error"));
    return detail(automatic, "method");
}
