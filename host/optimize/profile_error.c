#include "optimize/profile_error.h"

#include "analysis/cases.h"
#include "model/memory.h"

#include <math.h>

bool profile_error_create(ProfileError *error, const Target *target, const Problem *problem,
                          Report *report)
{
    const size_t count = grid_voxels(&problem->spins->grid);
    *error = (ProfileError){target->fit, allocate(count, sizeof(FittedVoxel), report), 0, 0};
    if (!error->voxels) {
        return false;
    }
    double heaviest = 0, total = 0;
    for (size_t voxel = 0; voxel < count; voxel++) {
        const double real = target->real[voxel];
        const double imaginary = target->imaginary ? target->imaginary[voxel] : 0;
        const double weight = target->weights ? target->weights[voxel] : 1;
        Spin spin;
        if (!isnan(real + imaginary) && weight > 0 &&
            spins_get(problem->spins, voxel, problem->waveform->channels, &spin) &&
            spin.value[PARAM_M0] != 0) {
            error->voxels[error->count++] =
                (FittedVoxel){real + I * imaginary, weight, spin.value[PARAM_M0], voxel};
            heaviest = fmax(heaviest, weight);
        }
    }
    for (size_t i = 0; i < error->count; i++) {
        total += error->voxels[i].weight /= heaviest;
    }
    for (size_t i = 0; i < error->count; i++) {
        FittedVoxel *voxel = &error->voxels[i];
        voxel->weight /= total;
        error->target_power += voxel->weight * creal(voxel->wanted * conj(voxel->wanted));
    }
    error->target_power = error->target_power > 0 ? error->target_power : 1;
    return error->count > 0 ||
           fail_input(report, "no voxel is left to fit, as each is NaN in the target, skipped, or "
                              "has an M0 or weight of 0; give the target a value in some voxels");
}

void profile_error_free(ProfileError *error)
{
    free(error->voxels);
    *error = (ProfileError){0};
}

/* In M0², and its slope by M. */
static double squared_error(Fit fit, const FittedVoxel *voxel, const double m[3], double slope[3])
{
    const double scale = 1 / voxel->m0, wanted = creal(voxel->wanted);
    double miss[3] = {0};
    if (fit == FIT_MZ) {
        miss[2] = m[2] * scale - wanted;
    } else if (fit == FIT_MXY) {
        miss[0] = m[0] * scale - wanted;
        miss[1] = m[1] * scale - cimag(voxel->wanted);
    } else {
        /* The nearest point of the wanted circle; from its centre, the one on +y. */
        const double size = sqrt(m[0] * m[0] + m[1] * m[1]);
        const double reach = copysign(wanted, scale);
        miss[0] = size > 0 ? m[0] * (scale - reach / size) : 0;
        miss[1] = size > 0 ? m[1] * (scale - reach / size) : -reach;
    }
    for (int k = 0; k < 3; k++) {
        slope[k] = 2 * miss[k] * scale;
    }
    return miss[0] * miss[0] + miss[1] * miss[1] + miss[2] * miss[2];
}

static double voxel_loss(void *user, size_t index, const double m[3], double slope[3])
{
    const ProfileError *error = user;
    const FittedVoxel *voxel = &error->voxels[index];
    const double square = squared_error(error->fit, voxel, m, slope);
    for (int k = 0; k < 3; k++) {
        slope[k] *= voxel->weight;
    }
    return voxel->weight * square;
}

Objective profile_error_objective(ProfileError *error)
{
    return (Objective){voxel_loss, error};
}

double profile_error_nrmse(const ProfileError *error, double loss)
{
    return sqrt(loss / error->target_power);
}

bool profile_error_measure(const ProfileError *error, const Result *result, double *nrmse,
                           double *largest, Report *report)
{
    double loss = 0, worst = 0;
    for (size_t i = 0; i < error->count; i++) {
        const FittedVoxel *voxel = &error->voxels[i];
        double m[3], slope[3];
        if (!result_read(result, 3 * voxel->voxel, 3, m, report)) {
            return false;
        }
        const double square = squared_error(error->fit, voxel, m, slope);
        loss += voxel->weight * square;
        worst = fmax(worst, square);
    }
    *nrmse = profile_error_nrmse(error, loss);
    *largest = sqrt(worst);
    return true;
}

CaseError *profile_error_of_cases(const ProfileError *error, const Result *result, Report *report)
{
    const AxisSubset cases = grid_cases(&result->grid);
    struct {
        double weight, loss, target_power, worst;
    } *sums = allocate(cases.count, sizeof *sums, report);
    bool ok = sums != NULL;
    for (size_t i = 0; ok && i < error->count; i++) {
        const FittedVoxel *voxel = &error->voxels[i];
        double m[3] = {0}, slope[3];
        size_t index[MAX_AXES];
        ok = result_read(result, 3 * voxel->voxel, 3, m, report);
        grid_locate(&result->grid, voxel->voxel, index);
        const size_t c = subset_point(&cases, index, result->grid.rank);
        const double square = squared_error(error->fit, voxel, m, slope);
        sums[c].weight += voxel->weight;
        sums[c].loss += voxel->weight * square;
        sums[c].target_power += voxel->weight * creal(voxel->wanted * conj(voxel->wanted));
        sums[c].worst = fmax(sums[c].worst, square);
    }
    CaseError *errors = ok ? allocate(cases.count, sizeof *errors, report) : NULL;
    for (size_t c = 0; errors && c < cases.count; c++) {
        const double power = sums[c].target_power > 0 ? sums[c].target_power : sums[c].weight;
        errors[c] = power > 0 ? (CaseError){sqrt(sums[c].loss / power), sqrt(sums[c].worst)}
                              : (CaseError){NAN, NAN};
    }
    free(sums);
    return errors;
}
