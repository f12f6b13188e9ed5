#include "plan/known_problem.h"

#include "model/memory.h"
#include "model/number.h"
#include "model/random.h"
#include "reference/reference.h"

/* Units are chosen so that a field of 1 turns a spin at 1 by 1 radian in a sample of length 1. */
static const double GAMMA = 1 / TWO_PI;

/* Of the largest step angle, the parts about z and about the RF's axis. */
static const double Z_SHARE = 0.7;
static const double RF_SHARE = 0.45;

typedef struct {
    KnownProblem *known;
    const Variant *variant;
    Random random;
    int maps;
    double angle;    /* the largest of a small step */
    double z_field;  /* the largest of each of five parts: shared, df, and three gradients */
    double rf_field; /* the largest of each channel, and of the shared field */
    Report *report;
} ProblemMaker;

/* The angle at which the variant's polynomials begin to show, so that their last terms count. */
static double largest_angle(const Variant *variant)
{
    const bool floats = variant->arithmetic == ARITHMETIC_FLOAT;
    double angle = 0.95 * PI;
    while (angle > 1e-4 &&
           series_fit(FUNCTION_COS, angle * angle, variant->step_cos_terms, floats).error +
                   series_fit(FUNCTION_SIN, angle * angle, variant->step_sin_terms, floats).error >
               (floats ? 1e-7 : 1e-12)) {
        angle *= 0.85;
    }
    return angle;
}

/* Along the rows, the columns or both, in turn. The last voxel has the largest of every value. */
static bool vary(ProblemMaker *maker, Param param, double low, double high)
{
    Spins *spins = &maker->known->spins;
    const unsigned axes = 3 - (unsigned)maker->maps++ % 3;
    const size_t count =
        (axes & 1 ? spins->grid.axes[0].length : 1) * (axes & 2 ? spins->grid.axes[1].length : 1);
    double *values = allocate(count, sizeof *values, maker->report);
    for (size_t i = 0; values && i < count; i++) {
        values[i] = i == 0           ? low
                    : i + 1 == count ? high
                                     : random_between(&maker->random, low, high);
    }
    const bool ok = values && spins_map(spins, param, values, axes, maker->report);
    free(values);
    return ok;
}

/* Up to four z terms and three RF terms; kernel_plan_as splits them among any further ones. */
static bool vary_fields(ProblemMaker *maker)
{
    const Variant *variant = maker->variant;
    Spins *spins = &maker->known->spins;
    /* The adjoint has sums for the terms that gradients move, and for no others. */
    const bool has_df = variant->is_adjoint ? variant->has_df_term : variant->z_terms > 3;
    bool ok = !has_df || vary(maker, PARAM_DF, -GAMMA * maker->z_field, GAMMA * maker->z_field);
    for (int axis = 0; ok && axis < 3; axis++) {
        if (axis < variant->z_terms - has_df) {
            ok = vary(maker, PARAM_X + axis, axis == 0 && variant->has_shared_sum ? 0.1 : -1, 1);
        } else if (variant->has_shared_sum || !variant->is_adjoint) {
            ok = spins_set(spins, PARAM_X + axis, 1, maker->report);
        }
    }
    if (variant->form == FORM_PLANAR) {
        return ok && (variant->rf_terms == 0 || vary(maker, PARAM_B1_SCALE, 0.2, 1));
    }
    for (int part = 0; ok && part < 4; part++) {
        ok = part < variant->rf_terms && part < 3
                 ? vary(maker, PARAM_SENSITIVITY + part, -0.5, part % 2 ? 0.2 : 0.8)
                 : spins_set(spins, PARAM_SENSITIVITY + part, part % 2 ? 0.2 : 0.8, maker->report);
    }
    return ok;
}

static bool make_spins(ProblemMaker *maker, KnownSize size)
{
    KnownProblem *known = maker->known;
    Spins *spins = &known->spins;
    const int relax = maker->variant->relax;
    const size_t columns = size.width + 3;
    const size_t rows = divide_up(size.voxels + 2, columns);
    known->tile =
        (Tile){.spins = spins, .first = rows * columns - size.voxels, .count = size.voxels};
    spins->has_initial = true;
    bool ok = grid_add_axis(&spins->grid, "", unit_si(DIM_NONE), NULL, rows, maker->report) &&
              grid_add_axis(&spins->grid, "", unit_si(DIM_NONE), NULL, columns, maker->report) &&
              vary_fields(maker) && vary(maker, PARAM_M0, 0.5, 1);
    for (int k = 0; ok && k < 3; k++) {
        ok = vary(maker, PARAM_MX + k, -0.5, 0.55);
    }
    if (relax == RELAX_SHARED) {
        return ok && spins_set(spins, PARAM_T1, 150, maker->report) &&
               spins_set(spins, PARAM_T2, 90, maker->report);
    }
    return ok && (relax == RELAX_NONE ||
                  (vary(maker, PARAM_T1, 60, 300) && vary(maker, PARAM_T2, 40, 200)));
}

/* One letter for each sample: a random step, one at the full angle, a large one, a short or a long
 * time without RF. A capital is also recorded, and "x" spoils after a step. */
static bool append_sample(ProblemMaker *maker, char letter)
{
    const Variant *variant = maker->variant;
    Random *random = &maker->random;
    const char kind = (char)(letter | ('a' - 'A'));
    const bool is_free = (kind == 'f' || kind == 'w') && variant->has_precession;
    /* Floats keep thousands of turns only through the low halves of their pairs. */
    const double many_turns = (variant->arithmetic == ARITHMETIC_FLOAT ? 1e6 : 100) / maker->angle;
    const bool is_long = is_free && kind == 'w';
    const double size = is_long ? many_turns / 30 : kind == 'l' && variant->has_large ? 4 : 1;
    const double least = kind == 'm' ? 1 : -1;
    Sample sample = {.dt = is_long                             ? 30
                           : variant->is_uneven && kind != 'm' ? random_between(random, 0.5, 1)
                                                               : 1,
                     .df = GAMMA * size * maker->z_field * random_between(random, least, 1),
                     .adc = kind != letter,
                     .spoil = kind == 'x' && variant->form != FORM_QUATERNION};
    for (int axis = 0; axis < 3; axis++) {
        sample.gradient[axis] = size * maker->z_field * random_between(random, least, 1);
    }
    const bool is_real = variant->form == FORM_PLANAR && !variant->rotates_frame;
    const double complex phase = is_real ? 1 : cexp(I * random_between(random, -PI, PI));
    double complex fields[3];
    for (int c = 0; c < 3; c++) {
        fields[c] = is_free ? 0 : size * maker->rf_field * phase * random_between(random, least, 1);
    }
    sample.transverse = variant->form == FORM_PLANAR ? 0 : fields[2];
    return waveform_append(&maker->known->waveform, &sample, fields, maker->report);
}

/* Each moves the last voxel's Mz by under half its last digit. A compensated state must keep even
 * those that are operations of their own. */
static bool append_tiny_steps(ProblemMaker *maker)
{
    enum { COUNT = 128 };
    const double complex fields[] = {1, 0};
    bool ok = true;
    for (int i = 1; ok && i <= COUNT; i++) {
        const Sample sample = {.dt = 4.5e-8, .adc = maker->variant->is_compensated || i == COUNT};
        ok = waveform_append(&maker->known->waveform, &sample, fields, maker->report);
    }
    return ok;
}

static void find_map(KnownProblem *known, size_t sample, size_t map)
{
    const Waveform *all = &known->waveform;
    Spins unit = known->spins; /* borrows its values */
    Problem pulse = known->problem;
    pulse.waveform = &(Waveform){all->channels, 1, all->samples + sample,
                                 .b1 = all->b1 + sample * all->channels};
    pulse.record = RECORD_END;
    for (int k = 0; k < 4; k++) {
        unit.fields[PARAM_M0] = k == 3 ? known->spins.fields[PARAM_M0] : (Field){0};
        for (int axis = 0; axis < 3; axis++) {
            unit.fields[PARAM_MX + axis] = (Field){.constant = k == axis};
        }
        for (size_t voxel = 0; voxel < grid_voxels(&unit.grid); voxel++) {
            double *column = known->maps[voxel * KNOWN_MAP_COUNT + map].column[k];
            reference_run(&pulse, &(Tile){&unit, voxel, 1, column, NULL});
        }
    }
}

/* Samples 0, 2 and 4 become maps, and are written out at another phase. */
static bool replace_by_maps(KnownProblem *known, Report *report)
{
    Waveform *waveform = &known->waveform, *written = &known->written_out;
    known->maps =
        allocate(grid_voxels(&known->spins.grid), KNOWN_MAP_COUNT * sizeof(AffineMap), report);
    if (!known->maps || !waveform_copy(written, waveform, report)) {
        return false;
    }
    for (size_t map = 0; map < KNOWN_MAP_COUNT; map++) {
        const size_t i = 2 * map;
        const double phase = 1 + (double)map;
        find_map(known, i, map);
        known->uses[map] = (MapUse){map + 1, phase};
        waveform->samples[i] = (Sample){.adc = waveform->samples[i].adc};
        written->samples[i].transverse *= cexp(I * phase);
        for (size_t at = i * waveform->channels; at < (i + 1) * waveform->channels; at++) {
            written->b1[at] *= cexp(I * phase);
            waveform->b1[at] = 0;
        }
    }
    known->spins.pulse_maps = known->maps;
    known->problem.maps = (PulseMaps){KNOWN_MAP_COUNT, known->uses};
    return true;
}

bool known_problem_make(KnownProblem *known, const Variant *variant, KnownSize size, Report *report)
{
    const bool is_planar = variant->form == FORM_PLANAR;
    *known = (KnownProblem){
        .waveform = {.channels = is_planar ? 1 : 2},
        .problem = {&known->waveform, &known->spins, GAMMA,
                    .relaxation =
                        variant->relax == RELAX_LINEAR ? RELAXATION_LINEAR : RELAXATION_EXACT,
                    .quantity = variant->propagator ? QUANTITY_PROPAGATOR : QUANTITY_MAGNETIZATION,
                    .record = variant->is_adjoint ? RECORD_END : RECORD_ADC,
                    .signal = variant->has_signal}};
    spins_init(&known->spins);
    const double angle = largest_angle(variant);
    ProblemMaker maker = {known,
                          variant,
                          {1},
                          0,
                          angle,
                          Z_SHARE * angle / 5,
                          RF_SHARE * angle / (is_planar ? 0.7 : 3),
                          report};
    bool ok = make_spins(&maker, size);
    for (const char *letter = size.kind == KNOWN_PATHS  ? "sSxslLfFFwsS"
                              : size.kind == KNOWN_MAPS ? "ssSfs"
                                                        : "";
         ok && *letter; letter++) {
        ok = append_sample(&maker, *letter);
    }
    for (size_t i = 0; ok && i < size.steps; i++) {
        ok = append_sample(&maker, i % 3 ? 'm' : 's');
    }
    if (!ok ||
        !(size.kind == KNOWN_CARRY ? append_tiny_steps(&maker) : append_sample(&maker, 'S')) ||
        (size.kind == KNOWN_MAPS && !replace_by_maps(known, report))) {
        return false;
    }
    known->bounds = bounds_of(&known->problem);
    return true;
}

bool known_variant(const Variant *program, size_t index, Variant *variant)
{
    enum { ALL = -1, FRAME = 1, CARRY = 2, COMPENSATED = 4 | CARRY, PROPAGATOR = 8, SIGNAL = 16 };
    static const struct {
        int form, relax, z_terms, rf_terms, step_terms, flags;
    } set[] = {{FORM_PLANAR, RELAX_NONE, 1, 0, 2, 0},
               {FORM_PLANAR, RELAX_SHARED, 3, 1, 4, SIGNAL},
               {FORM_PLANAR, RELAX_NONE, 2, 0, 3, FRAME},
               {FORM_PLANAR, RELAX_SHARED, 2, 1, 3, FRAME},
               {FORM_PLANAR, RELAX_LINEAR, 0, 1, 5, FRAME},
               {FORM_PLANAR, RELAX_NONE, 1, 1, 4, COMPENSATED},
               {FORM_PLANAR, RELAX_EXACT, 3, 0, 2, CARRY},
               {FORM_PLANAR, RELAX_NONE, 2, 1, 5, FRAME | CARRY},
               {FORM_PLANAR, RELAX_EXACT, ALL, 0, ALL, FRAME | COMPENSATED},
               {FORM_VECTOR, RELAX_EXACT, 2, ALL, ALL, COMPENSATED},
               {FORM_VECTOR, RELAX_SHARED, 1, 1, 1, 0},
               {FORM_QUATERNION, RELAX_NONE, 3, 2, 3, COMPENSATED},
               {FORM_QUATERNION, RELAX_NONE, 1, 0, 4, PROPAGATOR}};
    *variant = *program;
    if (!program->is_general || index >= COUNT_OF(set)) {
        return index == 0;
    }
    const int flags =
        set[index].flags & (program->arithmetic == ARITHMETIC_FLOAT ? ALL : ~COMPENSATED);
    variant->form = set[index].form;
    variant->relax = set[index].relax;
    variant->z_terms = set[index].z_terms == ALL ? program->z_terms : set[index].z_terms;
    variant->rf_terms = set[index].rf_terms == ALL ? program->rf_terms : set[index].rf_terms;
    if (set[index].step_terms != ALL) {
        variant->step_cos_terms = variant->step_sin_terms = set[index].step_terms;
    }
    variant->rotates_frame = flags & FRAME;
    variant->carry_mxy = flags & CARRY;
    variant->is_compensated = (flags & COMPENSATED) == COMPENSATED;
    variant->propagator = flags & PROPAGATOR;
    variant->has_signal = flags & SIGNAL;
    variant->has_precession = variant->relax != RELAX_LINEAR;
    return true;
}

void known_problem_free(KnownProblem *known)
{
    waveform_free(&known->waveform);
    waveform_free(&known->written_out);
    spins_free(&known->spins);
    free(known->maps);
}

double known_tolerance(const KernelPlan *plan, KnownKind kind)
{
    if (kind == KNOWN_CARRY) {
        return 1e-6;
    }
    /* The estimate is for the worst case; these problems stay below a tenth of it. */
    return plan->rounding / 3 + (plan->variant.arithmetic == ARITHMETIC_FLOAT ? 1e-6 : 2e-11);
}
