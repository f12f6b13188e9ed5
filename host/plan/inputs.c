#include "plan/inputs.h"

#include "model/memory.h"
#include "model/number.h"
#include "plan/encode.h"

/* (a·b - centre) / scale, or for a rate 1 / a. */
typedef struct {
    Term term;
    bool is_rate;
} Formula;

static const Field one = {.constant = 1};

static size_t first_map_input(const Variant *variant)
{
    return INPUT_TERMS + (size_t)variant->z_terms + (size_t)variant->rf_terms;
}

size_t input_count(const Variant *variant)
{
    return first_map_input(variant) + (size_t)variant->maps * MAP_INPUTS;
}

static Formula formula_of(const KernelPlan *plan, const Spins *spins, size_t input)
{
    const size_t first_rf = INPUT_TERMS + (size_t)plan->variant.z_terms;
    if (input < INPUT_RATE) {
        const int param = PARAM_M0 + (int)input;
        return (Formula){.term = {param == PARAM_MZ && !spins->has_initial ? PARAM_M0 : param,
                                  NO_PARAM, .scale = plan->unit}};
    }
    if (input < INPUT_TERMS) {
        const bool is_read = plan->variant.relax > RELAX_SHARED;
        return (Formula){
            {is_read ? PARAM_T1 + (int)input - INPUT_RATE : NO_PARAM, NO_PARAM, .scale = 1}, true};
    }
    const Sum *sum = input < first_rf ? &plan->terms.z : &plan->terms.rf;
    const size_t t = input - (input < first_rf ? INPUT_TERMS : first_rf);
    /* A padded variant's spare terms are 1. */
    return (Formula){.term =
                         t < sum->count ? sum->terms[t] : (Term){NO_PARAM, NO_PARAM, .scale = 1}};
}

static const double *field_place(const Field *field, const size_t *index, size_t rank)
{
    const double *place = field->values;
    for (size_t axis = 0; place && axis < rank; axis++) {
        place += index[axis] * field->stride[axis];
    }
    return place ? place : &field->constant;
}

/* An input repeats with the axes that it depends on, so one period of it, or the part of that which
 * the tile reaches, is all the table needs. */
static bool add_table(Inputs *inputs, int arithmetic, Formula formula, const Tile *tile,
                      Report *report)
{
    const Grid *grid = &tile->spins->grid;
    const Field *a = formula.term.a == NO_PARAM ? &one : &tile->spins->fields[formula.term.a];
    const Field *b = formula.term.b == NO_PARAM ? &one : &tile->spins->fields[formula.term.b];
    size_t run = 0;
    size_t period = 0;
    size_t last = 0;
    for (size_t axis = 0; axis < grid->rank; axis++) {
        if (a->stride[axis] || b->stride[axis]) {
            last = axis;
            run = grid_stride(grid, axis);
            period = period ? period : run * grid->axes[axis].length;
        }
    }
    const size_t into = run ? tile->first % run : 0;
    const size_t length = run ? smaller_of(period / run, (into + tile->count - 1) / run + 1) : 1;
    /* A run longer than the tile is shortened to fit 32 bits, keeping where it ends. */
    const size_t short_run = run ? smaller_of(run, tile->count) : 1;
    const size_t shift = run ? short_run - smaller_of(run - into, short_run) : 0;
    inputs->lookups[inputs->count++] =
        (Lookup){(uint32_t)(inputs->tables.size / EXTENDED_BYTES), (uint32_t)short_run,
                 (uint32_t)length, (uint32_t)shift};
    if (!reserve(&inputs->tables.data, &inputs->tables.capacity,
                 inputs->tables.size + length * EXTENDED_BYTES, 1, report)) {
        return false;
    }
    /* Line by line along the last of those axes. */
    for (size_t entry = 0; entry < length;) {
        size_t index[MAX_AXES] = {0};
        grid_locate(grid, tile->first + entry * run, index);
        const size_t line =
            run ? smaller_of(grid->axes[last].length - index[last], length - entry) : 1;
        const double *of_a = field_place(a, index, grid->rank);
        const double *of_b = field_place(b, index, grid->rank);
        const size_t step_a = a->values ? a->stride[last] : 0;
        const size_t step_b = b->values ? b->stride[last] : 0;
        Words tables = inputs->tables;
        for (size_t i = 0; i < line; i++) {
            const double product = of_a[i * step_a] * of_b[i * step_b];
            /* At the cap, any sample relaxes fully, and a product with a time still fits a float.
             */
            const double value = !formula.is_rate
                                     ? (product - formula.term.centre) / formula.term.scale
                                 : product > 1e-24 ? 1 / product
                                                   : 1e24;
            words_put_extended(&tables, arithmetic, value);
        }
        inputs->tables = tables;
        entry += line;
    }
    return true;
}

static bool add_map_table(Inputs *inputs, const KernelPlan *plan, size_t input, const Tile *tile,
                          Report *report)
{
    const size_t count = (size_t)plan->variant.maps, column = input % MAP_INPUTS / 3;
    const AffineMap *maps = tile->spins->pulse_maps + tile->first * count + input / MAP_INPUTS;
    Words *tables = &inputs->tables;
    inputs->lookups[inputs->count++] =
        (Lookup){(uint32_t)(tables->size / EXTENDED_BYTES), 1, (uint32_t)tile->count, 0};
    const bool ok = reserve(&tables->data, &tables->capacity,
                            tables->size + tile->count * EXTENDED_BYTES, 1, report);
    for (size_t i = 0; ok && i < tile->count; i++) {
        words_put_extended(tables, plan->variant.arithmetic,
                           maps[i * count].column[column][input % 3] /
                               (column == 3 ? plan->unit : 1));
    }
    return ok;
}

bool inputs_make(Inputs *inputs, const KernelPlan *plan, const Tile *tile, Report *report)
{
    inputs->tables.size = 0;
    inputs->count = 0;
    const size_t first_map = first_map_input(&plan->variant);
    bool ok = true;
    for (size_t input = 0; ok && input < input_count(&plan->variant); input++) {
        ok = input < first_map ? add_table(inputs, plan->variant.arithmetic,
                                           formula_of(plan, tile->spins, input), tile, report)
                               : add_map_table(inputs, plan, input - first_map, tile, report);
    }
    return ok;
}
