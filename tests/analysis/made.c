#include "analysis/made.h"

Result new_result(void)
{
    return (Result){.gamma = GAMMA_PROTON, .m0 = 1, .initial = {0, 0, 1}};
}

void add_range(Result *result, const char *name, double first, double last, size_t length)
{
    assert_ok(grid_add_axis(&result->grid, name, (Unit){"mm", 1e-3}, NULL, length, &report));
    double *values = result->grid.axes[result->grid.rank - 1].values;
    for (size_t i = 0; i < length; i++) {
        values[i] = first + (last - first) * (double)i / (double)larger_of(length - 1, 1);
    }
}

void fill_result(Result *result, Formula *formula)
{
    assert_ok(result_keep_in_memory(result, &report));
    for (size_t voxel = 0; voxel < grid_voxels(&result->grid); voxel++) {
        size_t index[MAX_AXES];
        double at[MAX_AXES];
        grid_locate(&result->grid, voxel, index);
        for (size_t a = 0; a < result->grid.rank; a++) {
            at[a] = result->grid.axes[a].values[index[a]];
        }
        formula(at, &result->store.memory[(voxel + 1) * result_voxel_size(result) -
                                          quantity_components(result->quantity)]);
    }
}

Facts measured(Result *result, Formula *formula)
{
    Facts facts = {0};
    fill_result(result, formula);
    assert_ok(measure_result(result, NULL, &facts, &result->cases, &report));
    result_free(result);
    return facts;
}

double fact(const Facts *facts, const char *key)
{
    const Fact *found = facts_find(facts, key);
    ck_assert_msg(found != NULL, "%s is absent", key);
    return found ? found->value : NAN;
}
