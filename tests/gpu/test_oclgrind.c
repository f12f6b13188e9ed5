/* The kernels in their GPU form, on an interpreter that checks every access and every call. */
#include "variants.h"

#include "model/number.h"
#include "opencl/composer.h"
#include "opencl/composer_sample.h"
#include "opencl/direct.h"
#include "opencl/evaluator.h"
#include "opencl/peak.h"
#include "opencl/queue.h"
#include "opencl/shape.h"
#include "reference/reference.h"
#include "system/files.h"

#include <stdio.h>

enum { GROUP = 3, CONSTANT_BYTES = 65536 };

static Device *device;

/* Each test is a new process, so the ICD loader has not yet looked for drivers. */
static void start_oclgrind(void)
{
    static const char *const settings[][2] = {
        {"OCL_ICD_VENDORS", OCLGRIND_ICD},
        {"OCLGRIND_CHECK_API", "1"},
        {"OCLGRIND_DATA_RACES", "1"},
        {"OCLGRIND_UNIFORM_WRITES", "1"},
        {"OCLGRIND_UNINITIALIZED", "1"},
        {"OCLGRIND_CONSTANT_MEM_SIZE", "65536"},
        {"OCLGRIND_GLOBAL_MEM_SIZE", "1048576"},
        {"OCLGRIND_MAX_WGSIZE", "3"},
        {"OCLGRIND_MAX_ERRORS", "3"},
        /* Its check of unset values does not know all the instructions that optimising and inlining
           make. */
        {"OCLGRIND_BUILD_OPTIONS", "-cl-opt-disable -Dalways_inline=noinline"}};
    for (size_t i = 0; i < COUNT_OF(settings); i++) {
        setenv(settings[i][0], settings[i][1], 1);
    }
    setenv("BLOCHCL_CACHE", scratch_path("cache").text, 1);
    ck_assert(freopen(scratch_path("complaints").text, "w", stderr));
    device = device_at(0);
    ck_assert_ptr_nonnull(strstr(device->name, "Oclgrind"));
    ck_assert(device->is_gpu && device->max_group == GROUP &&
              device->max_constant == CONSTANT_BYTES);
}

static Path complaints(void)
{
    Bytes all;
    Path start;
    fflush(stderr);
    assert_ok(file_read(scratch_path("complaints").text, 1 << 30, &all, &report));
    snprintf(start.text, sizeof start.text, "%s", all.data);
    free(all.data);
    return start;
}

static void assert_no_complaint(const char *about)
{
    ck_assert_msg(!*complaints().text, "%s: %s", about, complaints().text);
}

static size_t value_count(const KernelPlan *plan)
{
    return grid_voxels(&spins.grid) * plan->records * quantity_components(problem.quantity);
}

/* Held to the reference's. */
static double *checked_values(const KernelPlan *plan)
{
    const size_t voxels = grid_voxels(&spins.grid);
    const size_t size = value_count(plan);
    const size_t signals = waveform_adc_count(&waveform);
    double *values = calloc(2 * size, sizeof *values);
    double complex *signal = calloc(2 * signals + 1, sizeof *signal);
    reference_run(&problem, &(Tile){&spins, 0, voxels, values + size,
                                    problem.signal ? signal + signals : NULL});
    Direct *direct = direct_open(device, plan, &report);
    const bool ran =
        direct &&
        direct_run(direct, &(Tile){&spins, 0, voxels, values, problem.signal ? signal : NULL},
                   &report);
    direct_close(direct);
    const Path name = variant_name(&plan->variant);
    assert_no_complaint(name.text);
    ck_assert_msg(ran, "%s: %s", name.text, report.message);

    const int arithmetic = plan->variant.arithmetic;
    for (size_t i = 0; i < size; i++) {
        check_near(values[i], values[size + i], arithmetic == ARITHMETIC_FLOAT ? 2e-5 : 1e-10,
                   name.text, __FILE__, __LINE__);
    }
    for (size_t i = 0; i < signals; i++) {
        check_near(cabs(signal[i] - signal[signals + i]) / (double)voxels, 0,
                   arithmetic == ARITHMETIC_DOUBLE ? 1e-10 : 2e-5, name.text, __FILE__, __LINE__);
    }
    free(signal);
    return values;
}

START_TEST(every_variant_is_clean_and_right_and_has_the_same_bits_in_the_general_program)
{
    KernelPlan plan;
    for (size_t i = 0; covering_plan(i, &plan); i++) {
        /* Buffers for two work-groups of voxels, so that there are several parts and chunks. */
        device->memory = input_count(&plan.variant) * 2 * GROUP * 8 * 16;
        ck_assert_uint_eq(shape_for(device, &plan.variant).width, 1);
        double *own = checked_values(&plan);
        /* Wider general programs differ only in a bound, and are slow to test here. */
        if (!plan.variant.maps && plan.variant.z_terms <= 4) {
            plan.variant.is_general = true;
            double *general = checked_values(&plan);
            ck_assert_msg(memcmp(own, general, value_count(&plan) * sizeof *own) == 0, "%s",
                          variant_name(&plan.variant).text);
            free(general);
        }
        free(own);
        kernel_plan_free(&plan);
    }
}
END_TEST

static void plan_for_device(KernelPlan *plan, Accuracy accuracy)
{
    const Bounds bounds = bounds_of(&problem);
    assert_ok(direct_plan(plan, &problem, &bounds, accuracy, device, &report));
}

START_TEST(a_waveform_larger_than_constant_memory_goes_in_chunks)
{
    KernelPlan plan = {0};
    device->tuned = (Shape){1, 1, 1};
    set(PARAM_DF, 100);
    play_random_pulse(&(Random){1}, 2100, 2, 0);
    plan_for_device(&plan, ACCURACY_DOUBLE);
    ck_assert_uint_gt(plan.words.size, CONSTANT_BYTES);
    free(checked_values(&plan));
    kernel_plan_free(&plan);
}
END_TEST

START_TEST(the_signal_of_many_work_groups_is_reduced)
{
    KernelPlan plan = {0};
    sweep(PARAM_DF, -300, 500, 3 * SIGNAL_FAN + 5);
    tip(1, 0.3);
    for (int i = 0; i < 3; i++) {
        pause_for(4e-4);
        last_sample()->adc = true;
    }
    problem.signal = true;
    plan_for_device(&plan, ACCURACY_SINGLE);
    free(checked_values(&plan));
    kernel_plan_free(&plan);
}
END_TEST

static float *random_floats(Random *random, size_t count)
{
    float *floats = calloc(count, sizeof *floats);
    for (size_t i = 0; i < count; i++) {
        floats[i] = (float)random_between(random, -0.5, 0.5);
    }
    return floats;
}

static double sum_over_nodes(const Interpolant *interpolant, size_t voxel, size_t component)
{
    size_t index[MAX_AXES];
    grid_locate(interpolant->grid, voxel, index);
    double sum = 0;
    for (size_t node = 0; node < interpolant->nodes; node++) {
        double term = interpolant->values[component * interpolant->nodes + node];
        for (size_t a = interpolant->grid->rank, rest = node; a-- > 0;) {
            const NodeAxis *axis = &interpolant->axes[a];
            const size_t k = rest % axis->nodes;
            term *=
                axis->weights ? axis->weights[index[a] * axis->nodes + k] : (float)(k == index[a]);
            rest /= axis->nodes;
        }
        sum += term;
    }
    return sum;
}

/* Bit a of _i: axis a has nodes of its own. */
START_TEST(the_contraction_is_clean_and_right)
{
    enum { VOXELS = 7 * 5 * 6, TILE = 53 };
    static const size_t lengths[] = {7, 5, 6};
    Random random = {(uint64_t)_i};
    Interpolant interpolant = {&spins.grid, .components = 3 + _i % 2, .nodes = 1, .unit = 1};
    for (size_t a = 0; a < COUNT_OF(lengths); a++) {
        NodeAxis *axis = &interpolant.axes[a];
        sweep(PARAM_X + a, 0, 1, lengths[a]);
        axis->nodes = _i >> a & 1 ? 2 + a : lengths[a];
        axis->weights = _i >> a & 1 ? random_floats(&random, lengths[a] * axis->nodes) : NULL;
        interpolant.nodes *= axis->nodes;
    }
    const size_t components = interpolant.components;
    interpolant.values = random_floats(&random, components * interpolant.nodes);
    Evaluator *evaluator = evaluator_open(device, &interpolant, &report);
    assert_ok(evaluator);
    for (size_t first = 0; first < VOXELS; first += TILE) {
        double values[4 * TILE];
        const Tile tile = {&spins, first, smaller_of(TILE, VOXELS - first), values, NULL};
        assert_ok(evaluator_run(evaluator, &tile, &report));
        for (size_t i = 0; i < tile.count * components; i++) {
            assert_near(values[i],
                        sum_over_nodes(&interpolant, first + i / components, i % components), 1e-6);
        }
    }
    evaluator_close(evaluator);
    interpolant_free(&interpolant);
    assert_no_complaint("contract.cl");
}
END_TEST

/* In short tiles, which cut blocks and lines. _i is the lane axis. */
START_TEST(the_composition_is_clean_and_right)
{
    enum { TILE = 23 };
    static SampleFactors sample;
    sample_factors_make(&sample, (size_t)_i);
    Composer *composer = composer_open(device, &sample.factors, &report);
    assert_ok(composer);
    for (size_t first = 0; first < SAMPLE_VOXELS; first += TILE) {
        double values[3 * TILE];
        const Tile tile = {NULL, first, smaller_of(TILE, SAMPLE_VOXELS - first), values, NULL};
        assert_ok(composer_run(composer, &tile, &report));
        for (size_t i = 0; i < 3 * tile.count; i++) {
            assert_near(values[i], sample.answers[3 * first + i], 1e-6);
        }
    }
    composer_close(composer);
    assert_no_complaint("compose.cl");
}
END_TEST

/* The measurement checks the kernel's sums itself. */
START_TEST(the_peak_kernel_is_clean_and_right)
{
    double per_second = 0;
    device->compute_units = 1;
    assert_ok(peak_measure(device, &per_second, &report));
    assert_no_complaint("peak.cl");
}
END_TEST

static const struct {
    const char *body, *complaint;
    size_t constant_bytes, group;
} mistakes[] = {
    {"out[0] = i;", "data race", 64, GROUP},
    {"out[i + 1] = 0;", "Invalid write", 64, GROUP},
    {"out[i] = in[i + 16];", "Invalid read", 64, GROUP},
    {"volatile int unset[2]; out[i] = unset[i % 2];", "Uninitialized", 64, GROUP},
    {"out[i] = in[i];", "constant memory", CONSTANT_BYTES + 4, GROUP},
    {"out[i] = in[i];", "CL_INVALID_WORK", 64, 2 * GROUP},
};

START_TEST(each_kind_of_mistake_draws_a_complaint)
{
    static const char zeros[2 * CONSTANT_BYTES];
    char text[256];
    snprintf(text, sizeof text,
             "__kernel void wrong(__global int *out, __constant int *in)"
             "{ int i = get_global_id(0); %s }",
             mistakes[_i].body);
    const char *source = text;
    const size_t items = 2 * (size_t)GROUP;
    Queue queue;
    Buffer buffers[2] = {0};
    assert_ok(queue_open(&queue, device, &report) &&
              buffer_reserve(&queue, &buffers[0], items * sizeof(cl_int), &report) &&
              buffer_upload(&queue, &buffers[1], zeros, mistakes[_i].constant_bytes, &report));
    cl_program program = clCreateProgramWithSource(queue.context, 1, &source, NULL, NULL);
    ck_assert_int_eq(clBuildProgram(program, 0, NULL, "", NULL, NULL), CL_SUCCESS);
    cl_kernel kernel = queue.kernels[0] = clCreateKernel(program, "wrong", NULL);
    clSetKernelArg(kernel, 0, sizeof(cl_mem), &buffers[0].memory);
    clSetKernelArg(kernel, 1, sizeof(cl_mem), &buffers[1].memory);
    assert_no_complaint("before the launch");
    clEnqueueNDRangeKernel(queue.commands, kernel, 1, NULL, &items, &mistakes[_i].group, 0, NULL,
                           NULL);
    queue_close(&queue, buffers, COUNT_OF(buffers));
    ck_assert_msg(strstr(complaints().text, mistakes[_i].complaint), "%s", complaints().text);
    clReleaseProgram(program);
}
END_TEST

void add_tests(TCase *tests)
{
    require_tool(OCLGRIND_ICD, "oclgrind");
    use_rig(tests);
    tcase_add_checked_fixture(tests, start_oclgrind, NULL);
    tcase_add_test(tests,
                   every_variant_is_clean_and_right_and_has_the_same_bits_in_the_general_program);
    tcase_add_test(tests, a_waveform_larger_than_constant_memory_goes_in_chunks);
    tcase_add_test(tests, the_signal_of_many_work_groups_is_reduced);
    tcase_add_loop_test(tests, the_contraction_is_clean_and_right, 1, 8);
    tcase_add_loop_test(tests, the_composition_is_clean_and_right, 0, SAMPLE_RANK);
    tcase_add_test(tests, the_peak_kernel_is_clean_and_right);
    tcase_add_loop_test(tests, each_kind_of_mistake_draws_a_complaint, 0, COUNT_OF(mistakes));
}
