#include "opencl/composer_sample.h"

#include "model/random.h"

#include <string.h>

static double input_at(const VoxelInput *input, const size_t *index)
{
    return (field_at(&input->field, index, SAMPLE_RANK) - input->centre) / input->half;
}

static void compose_voxel(const Factors *factors, size_t table_axis, size_t voxel, double *answer)
{
    size_t index[MAX_AXES];
    grid_locate(factors->grid, voxel, index);
    double m[START_INPUTS];
    for (int k = 0; k < START_INPUTS; k++) {
        m[k] = input_at(&factors->start[k], index);
    }
    const float *map = factors->maps.values + index[table_axis] * SAMPLE_TERMS * MAP_SIZE;
    const uint32_t *word = factors->runs;
    for (size_t s = 0; s < factors->segments; s++) {
        double next[3] = {0};
        for (uint32_t runs = *word++; runs > 0; runs--, word++) {
            for (uint32_t term = 0; term < (*word & 255); term++) {
                double weight = 1;
                for (size_t v = 0; v < MAX_VARIABLES; v++) {
                    const double u =
                        v < factors->variable_count ? input_at(&factors->variables[v], index) : 0;
                    weight *= cos((v ? *word >> 8 * v & 255 : term) * acos(u));
                }
                for (int k = 0; k < MAP_SIZE; k++) {
                    next[k / START_INPUTS] += weight * *map++ * m[k % START_INPUTS];
                }
            }
        }
        const float *cosines = factors->turns + 2 * s * factors->turn_points;
        const float *sines = cosines + factors->turn_points;
        const size_t own = index[factors->lane_axis];
        const size_t shared = SAMPLE_LANES + index[(table_axis + 1) % SAMPLE_RANK];
        const double complex mxy = CMPLX(next[0], next[1]) * CMPLX(cosines[own], sines[own]) *
                                   CMPLX(cosines[shared], sines[shared]);
        m[1] = creal(mxy);
        m[2] = cimag(mxy);
        m[3] = next[2];
    }
    for (int k = 0; k < 3; k++) {
        answer[k] = factors->unit * m[1 + k];
    }
}

static void make_inputs(SampleFactors *sample, bool start_varies, Random *random)
{
    for (int k = 0; k < START_INPUTS + MAX_VARIABLES; k++) {
        VoxelInput input = {{.constant = random_between(random, -1, 1)}, .half = 1};
        for (size_t i = 0; i < SAMPLE_VOXELS; i++) {
            sample->inputs[k][i] = random_between(random, -1, 1);
        }
        input.field.values = k >= START_INPUTS || start_varies ? sample->inputs[k] : NULL;
        for (size_t a = 0; a < SAMPLE_RANK; a++) {
            input.field.stride[a] = grid_stride(&sample->grid, a);
        }
        *(k < START_INPUTS ? &sample->factors.start[k]
                           : &sample->factors.variables[k - START_INPUTS]) = input;
    }
}

void sample_factors_make(SampleFactors *sample, size_t lane_axis)
{
    static const uint32_t runs[SAMPLE_WORDS] = {3, 0x4, 0x030102, 0x02010201, 1, 0x01000001};
    const size_t table_axis = (lane_axis + 1) % SAMPLE_RANK;
    Random random = {lane_axis};
    Factors *factors = &sample->factors;
    *factors = (Factors){
        &sample->grid,
        .segments = 2,
        .unit = 2,
        .variable_count = MAX_VARIABLES - (lane_axis == 1),
        .runs = memcpy(sample->runs, runs, sizeof runs),
        .run_words = SAMPLE_WORDS,
        .terms = SAMPLE_TERMS,
        .table = {.rank = SAMPLE_RANK + 1},
        .maps = {&factors->table, .nodes = COUNT_OF(sample->maps), .values = sample->maps},
        .lane_axis = lane_axis,
        .turns = sample->turns,
        .turn_points = SAMPLE_LANES + 2};
    /* A variable that is not there is 0, where T_1 would erase the last segment. */
    sample->runs[SAMPLE_WORDS - 1] += lane_axis == 1 ? 1U << 24 : 0;
    sample->grid.rank = SAMPLE_RANK;
    for (size_t a = 0; a < SAMPLE_RANK; a++) {
        sample->grid.axes[a].length = a == lane_axis ? SAMPLE_LANES : 2;
        factors->table.axes[a].length = a == table_axis ? 2 : 1;
        factors->turn_stride[a] = a != lane_axis && a != table_axis;
    }
    factors->table.axes[SAMPLE_RANK].length = SAMPLE_TERMS * MAP_SIZE;
    for (size_t i = 0; i < COUNT_OF(sample->maps); i++) {
        sample->maps[i] = (float)random_between(&random, -0.5, 0.5);
    }
    for (size_t i = 0; i < COUNT_OF(sample->turns); i++) {
        sample->turns[i] = (float)random_between(&random, -1, 1);
    }
    make_inputs(sample, lane_axis > 0, &random);
    for (size_t voxel = 0; voxel < SAMPLE_VOXELS; voxel++) {
        compose_voxel(factors, table_axis, voxel, sample->answers + 3 * voxel);
    }
}
