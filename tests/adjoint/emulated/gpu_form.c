/* The kernels as a GPU without fp64 runs them: a voxel per work-item, and sums in local memory.
 * Oclgrind builds quickly, so this is also where the specialised programs are tried. */
#include "adjoint/cases.h"
#include "opencl/adjoint.h"

#include <stdlib.h>

enum { MOST_VOXELS = 69 };

static const struct {
    unsigned features;
    size_t samples, columns, max_group;
    Accuracy accuracy;
} trials[] = {
    {RELAXING | CHANNELS | SPOILED, 7, 23, 256, ACCURACY_SINGLE}, /* a whole group and a part */
    {TIME_MAPS | B1_MAP, 3, 23, 4, ACCURACY_SINGLE},              /* two blocks of groups */
    {TIME_MAPS | LARGE_ANGLES, 8, 1, 4, ACCURACY_EXTENDED},       /* pairs of floats */
    {TIME_MAPS | REAL_RF, 131, 1, 4, ACCURACY_SINGLE},            /* two segments */
    {RELAXING | LINEAR | MOVING | UNEVEN, 9, 2, 4, ACCURACY_SINGLE},
    {NO_FIELD | CHANNELS | TILTED | CONCOMITANT, 3, 2, 4, ACCURACY_SINGLE},
};

/* With the program that a run of many more voxels would get. */
static Answer specialised_answer(const Case *given, Device *device, Accuracy accuracy)
{
    double values[3 * MOST_VOXELS];
    const Tile tile = {&given->spins, 0, grid_voxels(&given->spins.grid), values, NULL};
    SquaredError error = {.target = given->target, .weights = given->weights};
    Bounds bounds = bounds_of(&given->problem);
    bounds.spins = 1e9;
    Tape tape = {0};
    assert_ok(tape_make(&tape, &given->problem, &bounds, (PlanOptions){.accuracy = accuracy},
                        device, &report));
    Adjoint *adjoint = adjoint_open(device, &tape, &report);
    assert_ok(adjoint && adjoint_forward(adjoint, &tile, &report));
    const Objective objective = squared_error_objective(&error);
    Answer answer = {0, zero_derivatives(&given->waveform)};
    double slopes[3 * MOST_VOXELS];
    for (size_t n = 0; n < tile.count; n++) {
        answer.loss += objective.loss(objective.user, n, values + 3 * n, slopes + 3 * n);
    }
    double *sums = calloc(tape_sum_count(&tape), sizeof *sums);
    assert_ok(adjoint_backward(adjoint, slopes, sums, &report));
    tape_derivatives(&tape, sums, &answer.derivatives);
    free(sums);
    adjoint_close(adjoint);
    tape_free(&tape);
    return answer;
}

START_TEST(gpu_form_matches_the_reference)
{
    Devices devices = {0};
    assert_ok(devices_list(&devices, &report));
    Device *device = devices_find(&devices, "oclgrind", &report);
    assert_ok(device);
    device->is_cpu = device->has_fp64 = false;
    device->max_group = trials[_i].max_group;

    Case given;
    case_make(&given, trials[_i].features, trials[_i].samples, trials[_i].columns);
    const Answer expected = reference_answer(&given);
    assert_agree(&given, specialised_answer(&given, device, trials[_i].accuracy), expected, 2e-5);
    answer_free(expected);
    case_free(&given);
    devices_free(&devices);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, gpu_form_matches_the_reference, 0, COUNT_OF(trials));
}
