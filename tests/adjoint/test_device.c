/* The device's derivatives against the reference's, and against finite differences. */
#include "adjoint/cases.h"
#include "engine/device.h"
#include "opencl/adjoint_layout.h"

static const double SINGLE = 2e-5, DOUBLE = 1e-11;

static Engine *engine;
static Device *device;
static Case given;

static void start(void)
{
    engine = engine_create(&report);
    assert_ok(engine_device(engine, &(Execution){.backend = BACKEND_OPENCL}, &device, &report));
    ck_assert_ptr_nonnull(device);
}

static void finish(void)
{
    case_free(&given);
    engine_free(engine);
}

static Answer device_answer(Precision precision)
{
    return case_answer(&given, engine, (Execution){BACKEND_OPENCL, .precision = precision});
}

static void assert_like_reference(Precision precision, double tolerance)
{
    const Answer expected = reference_answer(&given);
    assert_agree(&given, device_answer(precision), expected, tolerance);
    answer_free(expected);
}

typedef struct {
    Variant variant;
    AdjointLayout layout;
} Choices;

static Choices choices(void)
{
    const Bounds bounds = bounds_of(&given.problem);
    Tape tape = {0};
    assert_ok(tape_make(&tape, &given.problem, &bounds, (PlanOptions){.accuracy = ACCURACY_SINGLE},
                        device, &report));
    const Choices made = {tape.plan.variant, adjoint_layout(device, &tape, device->max_group)};
    tape_free(&tape);
    return made;
}

START_TEST(both_precisions_match_the_reference)
{
    case_make(&given, mixtures[_i], 150, 15);
    assert_like_reference(PRECISION_SINGLE, SINGLE);
    if (!(mixtures[_i] & LINEAR)) { /* which would be a sixth program to build */
        assert_like_reference(PRECISION_DOUBLE, DOUBLE);
    }
}
END_TEST

START_TEST(double_precision_matches_finite_differences)
{
    case_make(&given, TIME_MAPS | CHANNELS | UNEVEN | LARGE_ANGLES | SPOILED | TILTED, 16, 3);
    const Answer expected = case_finite_differences(&given);
    assert_agree(&given, device_answer(PRECISION_DOUBLE), expected, 1e-8);
    answer_free(expected);
}
END_TEST

START_TEST(a_specialised_program_matches_the_reference_over_many_t2)
{
    case_make(&given, RELAXING | B1_MAP | MASKED, 400, 840);
    const Variant variant = choices().variant;
    ck_assert(!variant.is_padded && variant.rotates_frame && variant.relax == RELAX_SHARED &&
              variant.arithmetic == ARITHMETIC_FLOAT);
    assert_like_reference(PRECISION_SINGLE, SINGLE);
}
END_TEST

START_TEST(segments_and_batches_on_a_small_device_match_the_reference)
{
    case_make(&given, TIME_MAPS | MASKED, 270, 50);
    device->max_allocation = 1 << 16;
    const AdjointLayout layout = choices().layout;
    ck_assert(layout.segments > 2 && layout.tile_size < 50);
    assert_like_reference(PRECISION_SINGLE, SINGLE);
}
END_TEST

START_TEST(a_voxel_may_have_more_spins_than_a_pass_takes)
{
    case_make(&given, TIME_MAPS | SPREAD, 270, 1);
    given.problem.spreads[0].count = 40;
    device->max_allocation = 1 << 16;
    ck_assert_uint_lt(choices().layout.tile_size, 120);
    assert_like_reference(PRECISION_SINGLE, SINGLE);
}
END_TEST

/* Each step takes a few of a float's last digits from M and from the costate. */
START_TEST(slow_relaxation_over_many_short_samples_does_not_stall)
{
    case_make(&given, NO_FIELD, 15000, 1);
    for (size_t i = 0; i < given.waveform.count; i++) {
        given.waveform.samples[i].dt = 1e-6;
        given.waveform.b1[i] = i < 100 ? 3e-5 : 0;
    }
    assert_ok(spins_set(&given.spins, PARAM_DF, 0, &report) &&
              spins_set(&given.spins, PARAM_T1, 9, &report) &&
              spins_set(&given.spins, PARAM_T2, 7, &report));
    ck_assert_int_eq(choices().variant.arithmetic, ARITHMETIC_FLOAT);
    assert_like_reference(PRECISION_SINGLE, SINGLE);
}
END_TEST

START_TEST(weights_beyond_a_floats_range_only_scale_the_answer)
{
    case_make(&given, RELAXING, 20, 3);
    for (size_t i = 0; i < 27; i++) {
        given.weights[i] *= _i ? 1e60 : 1e-60;
    }
    assert_like_reference(PRECISION_SINGLE, SINGLE);
}
END_TEST

START_TEST(a_checkpoint_at_every_sample_takes_memory_as_the_root_of_their_number)
{
    case_make(&given, TIME_MAPS, 90000, 3);
    const AdjointLayout layout = choices().layout;
    ck_assert_uint_eq(layout.segments + layout.segment_ops, 600);
    ck_assert_uint_le(layout.tile_size * layout.segment_ops * layout.vector_bytes, 64 << 20);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, start, finish);
    tcase_add_loop_test(tests, both_precisions_match_the_reference, 0, MIXTURE_COUNT);
    tcase_add_test(tests, double_precision_matches_finite_differences);
    tcase_add_test(tests, a_specialised_program_matches_the_reference_over_many_t2);
    tcase_add_test(tests, segments_and_batches_on_a_small_device_match_the_reference);
    tcase_add_test(tests, a_voxel_may_have_more_spins_than_a_pass_takes);
    tcase_add_test(tests, slow_relaxation_over_many_short_samples_does_not_stall);
    tcase_add_loop_test(tests, weights_beyond_a_floats_range_only_scale_the_answer, 0, 2);
    tcase_add_test(tests, a_checkpoint_at_every_sample_takes_memory_as_the_root_of_their_number);
}
