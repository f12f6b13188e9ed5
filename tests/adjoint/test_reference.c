/* The reference's derivatives against differences of its own forward runs. */
#include "adjoint/cases.h"

START_TEST(derivatives_match_finite_differences)
{
    Case given;
    case_make(&given, mixtures[_i], 16, 3);
    /* Any RF moves a sample from its mean field to its centre's, so where those differ the loss
     * jumps at b1 = 0. A trace of RF keeps the differences on one side of that. */
    for (size_t i = 0; mixtures[_i] & MOVING && i < given.waveform.count; i++) {
        given.waveform.b1[i * given.waveform.channels] += 1e-30;
    }
    const Answer expected = case_finite_differences(&given);
    assert_agree(&given, reference_answer(&given), expected, 1e-8);
    answer_free(expected);
    case_free(&given);
}
END_TEST

START_TEST(gradient_derivatives_of_rf_free_ramps_follow_the_mean_position)
{
    Case given;
    case_make(&given, MOVING | RAMPS | CONCOMITANT | TILTED, 16, 3);
    const Answer expected = case_finite_differences(&given);
    const Answer found = reference_answer(&given);
    for (size_t i = 0; i < given.waveform.count; i++) {
        if (!waveform_has_rf(&given.waveform, i)) {
            expected.derivatives.b1[i] = found.derivatives.b1[i] = 0;
        }
    }
    assert_agree(&given, found, expected, 1e-8);
    answer_free(expected);
    case_free(&given);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, derivatives_match_finite_differences, 0, MIXTURE_COUNT);
    tcase_add_test(tests, gradient_derivatives_of_rf_free_ramps_follow_the_mean_position);
}
