#include "plan/cursor.h"

#include "model/number.h"

bool cursor_step_follows(const SampleCursor *cursor)
{
    const Waveform *waveform = cursor->problem->waveform;
    return cursor->next < waveform->count &&
           (cursor->steps_all || waveform_has_rf(waveform, cursor->next));
}

static void bound_angles(SampleCursor *cursor)
{
    const Terms *terms = cursor->terms;
    Range z = {cursor->z[0], cursor->z[0]};
    for (size_t t = 0; t < terms->z.count; t++) {
        const double one = cursor->z[1 + t] * terms->z.terms[t].range.low;
        const double other = cursor->z[1 + t] * terms->z.terms[t].range.high;
        z.low += one < other ? one : other;
        z.high += one < other ? other : one;
    }
    const double z_angle = TWO_PI * range_reach(z);
    cursor->rf_angle = 0;
    for (size_t t = 0; t <= terms->rf.count; t++) {
        cursor->rf_angle += TWO_PI * quick_size(cursor->rf[t]);
    }
    cursor->angle = quick_size(CMPLX(z_angle, cursor->rf_angle));
}

bool cursor_next(SampleCursor *cursor)
{
    const Problem *problem = cursor->problem;
    if (cursor->next == problem->waveform->count) {
        return false;
    }
    cursor->is_step = cursor_step_follows(cursor);
    const size_t i = cursor->next++;
    cursor->sample = &problem->waveform->samples[i];
    cursor->use = problem->maps.count && cursor->sample->dt == 0
                      ? problem->maps.uses[cursor->next_use++]
                      : (MapUse){0};
    cursor->is_recorded = problem_records(problem, i);
    cursor->is_received = problem->signal && cursor->sample->adc;
    terms_z(cursor->terms, problem, i, (double)cursor->time, cursor->z);
    cursor->time += cursor->sample->dt;
    if (cursor->is_step) {
        terms_rf(cursor->terms, problem, i, cursor->rf);
        bound_angles(cursor);
    }
    return true;
}
