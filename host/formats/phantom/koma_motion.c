#include "formats/phantom/koma_motion.h"

#include "formats/array/container.h"
#include "model/memory.h"
#include "model/number.h"
#include "model/text.h"

#include <math.h>
#include <string.h>

enum { MAX_MOTIONS = 1000, MAX_KNOTS = 1000000 };

/* One group, motion/motion_N. Its parts are datasets or attributes. */
typedef struct {
    const char *path;
    const Variables *variables;
    size_t number;
} KomaGroup;

static Variable *find_part(KomaGroup group, const char *part)
{
    char name[96] = "";
    text_append_to(name, sizeof name, "motion/motion_%zu/%s", group.number, part);
    return variables_find(group.variables, name);
}

static const char *text_of(KomaGroup group, const char *part)
{
    const Variable *variable = find_part(group, part);
    return variable && variable->text ? variable->text : "";
}

/* NULL, with a count of 0, if there are none to be read. */
static const double *numbers_of(KomaGroup group, const char *part, size_t *count)
{
    Variable *variable = find_part(group, part);
    const bool ok = variable && !variable->text && !variable->is_complex &&
                    container_read(group.path, variable, false, &(Report){0});
    *count = ok ? variable_size(variable) : 0;
    return *count ? variable->store.memory : NULL;
}

static double number_of(KomaGroup group, const char *part)
{
    size_t count = 0;
    const double *values = numbers_of(group, part, &count);
    return count == 1 ? *values : NAN;
}

/* The knots follow one another once for each period, stretched by it. */
static bool set_curve(KomaCurve *curve, const double *times, const double *progress, size_t count,
                      const double *periods, size_t repeats)
{
    if (count == 0 || (double)count * (double)repeats > MAX_KNOTS) {
        return false;
    }
    curve->times = allocate(2 * count * repeats, sizeof(double), &(Report){0});
    curve->progress = curve->times ? curve->times + count * repeats : NULL;
    bool ok = curve->times != NULL;
    double offset = 0;
    for (size_t r = 0; ok && r < repeats; r++) {
        for (size_t i = 0; ok && i < count; i++) {
            const size_t at = curve->count++;
            curve->times[at] = times[i] * periods[r] + offset;
            curve->progress[at] = progress[i];
            ok = isfinite(curve->times[at] + progress[i]) &&
                 (at == 0 || curve->times[at] >= curve->times[at - 1]);
        }
        offset += periods[r];
    }
    return ok;
}

static bool read_curve(KomaGroup group, KomaCurve *curve)
{
    static const double once = 1;
    const char *type = text_of(group, "time/type");
    if (strcmp(type, "TimeRange") == 0) {
        const double times[] = {number_of(group, "time/t_start"), number_of(group, "time/t_end")};
        return set_curve(curve, times, (const double[]){0, 1}, 2, &once, 1);
    }
    if (strcmp(type, "Periodic") == 0) {
        const double period = number_of(group, "time/period");
        const double times[] = {0, period * number_of(group, "time/asymmetry"), period};
        curve->is_periodic = true;
        return set_curve(curve, times, (const double[]){0, 1, 0}, 3, &once, 1);
    }
    size_t count = 0, other = 0, repeats = 0;
    const double *times = numbers_of(group, "time/t", &count);
    const double *progress = numbers_of(group, "time/t_unit", &other);
    const double *periods = numbers_of(group, "time/periods", &repeats);
    curve->is_periodic = strcmp(text_of(group, "time/periodic"), "true") == 0;
    return count == other && set_curve(curve, times, progress, count, periods ? periods : &once,
                                       larger_of(repeats, 1));
}

/* All spins, or Julia's "first:last" or "first:step:last", from 1. */
static bool read_range(KomaGroup group, size_t spins, KomaMotion *motion)
{
    double parts[3] = {1, 1, (double)spins};
    if (strcmp(text_of(group, "spins/type"), "AllSpins") != 0) {
        const char *text = text_of(group, "spins/range");
        size_t count = 0;
        while (count < 3 && text && (count == 0 || *text++ == ':')) {
            text = number_parse(text, &parts[count++]);
        }
        if (!text || count < 2) {
            return false;
        }
        parts[2] = parts[count - 1];
        parts[1] = count == 3 ? parts[1] : 1;
    }
    if (!(parts[0] >= 1 && parts[1] >= 1 && parts[1] <= (double)spins && parts[0] <= parts[2] &&
          parts[2] <= (double)spins)) {
        return false;
    }
    motion->first = (size_t)parts[0] - 1;
    motion->stride = (size_t)parts[1];
    motion->count = ((size_t)parts[2] - 1 - motion->first) / motion->stride + 1;
    return true;
}

static bool read_action(KomaGroup group, const char *type, KomaMotion *motion)
{
    static const char *const shifts[] = {"action/dx", "action/dy", "action/dz"};
    static const char *const angles[] = {"action/pitch", "action/roll", "action/yaw"};
    const bool is_path = strcmp(type, "Path") == 0 || strcmp(type, "FlowPath") == 0;
    const bool turns = strcmp(type, "Rotate") == 0;
    motion->action = is_path ? ACTION_PATH : turns ? ACTION_ROTATE : ACTION_TRANSLATE;
    bool ok = is_path || turns || strcmp(type, "Translate") == 0;
    for (int k = 0; ok && k < 3; k++) {
        if (is_path) {
            size_t count = 0;
            motion->path[k] = numbers_of(group, shifts[k], &count);
            motion->steps = k ? motion->steps : count / motion->count;
            ok = count > 0 && count == motion->steps * motion->count;
        } else {
            motion->amount[k] =
                number_of(group, turns ? angles[k] : shifts[k]) * (turns ? PI / 180 : 1);
            ok = isfinite(motion->amount[k]);
        }
    }
    /* Files without a centre turn about the origin. */
    size_t count = 0;
    const double *centre = numbers_of(group, "action/center", &count);
    motion->turns_about_mean = strcmp(text_of(group, "action/center"), "CenterOfMass") == 0;
    if (count == 3) {
        memcpy(motion->centre, centre, sizeof motion->centre);
    }
    return ok && (count == 0 || count == 3);
}

/* Of the first part of "motion" that is in none of the groups which were read. */
static void warn_of_other_layout(const char *path, const Variables *variables, size_t groups,
                                 Report *report)
{
    for (size_t n = 0; n < variables->count; n++) {
        const Variable *item = &variables->items[n];
        const char *name = item->array.name;
        const bool is_read =
            strncmp(name, "motion/motion_", 14) == 0 && strtoul(name + 14, NULL, 10) <= groups;
        if (strncmp(name, "motion/", 7) == 0 && !is_read &&
            !(item->text && strcmp(item->text, "NoMotion") == 0)) {
            report_warn(report,
                        "%s: the motion in %s is not played; save the phantom with KomaMRI 0.9 or "
                        "later",
                        path, name);
            return;
        }
    }
}

bool koma_motions_parse(const char *path, size_t spins, KomaMotions *motions, Report *report)
{
    KomaGroup group = {path, &motions->variables, 1};
    for (; group.number <= MAX_MOTIONS && find_part(group, "action/type"); group.number++) {
        const char *type = text_of(group, "action/type");
        KomaMotion motion = {0};
        if (!reserve(&motions->items, &motions->capacity, motions->count + 1, sizeof motion,
                     report)) {
            return false;
        }
        if (!read_range(group, spins, &motion) || !read_action(group, type, &motion) ||
            !read_curve(group, &motion.curve)) {
            report_warn(report,
                        "%s: motion %zu (%.40s) is not played; only whole Translate, Rotate and "
                        "Path motions are",
                        path, group.number, type);
            free(motion.curve.times);
            continue;
        }
        if (strcmp(type, "FlowPath") == 0) {
            report_warn(report,
                        "%s: motion %zu (FlowPath) moves its spins, but does not reset them", path,
                        group.number);
        }
        text_append_to(motions->names, sizeof motions->names, "%s%s", motions->count ? ", " : "",
                       type);
        motions->items[motions->count++] = motion;
    }
    warn_of_other_layout(path, &motions->variables, group.number - 1, report);
    return true;
}

bool koma_motions_read(const char *path, size_t spins, KomaMotions *motions, Report *report)
{
    if (container_for(path) != &hdf5_container && container_for(path) != &phantom_container) {
        return true;
    }
    return (phantom_container.list(path, &motions->variables, report) ||
            fail_at(report, "%s", path)) &&
           koma_motions_parse(path, spins, motions, report);
}

void koma_motions_free(KomaMotions *motions)
{
    for (size_t i = 0; i < motions->count; i++) {
        free(motions->items[i].curve.times);
    }
    free(motions->items);
    variables_free(&motions->variables);
    *motions = (KomaMotions){0};
}

static double progress_at(const KomaCurve *curve, double t)
{
    const double *times = curve->times;
    const double span = times[curve->count - 1] - times[0];
    if (curve->is_periodic && span > 0) {
        t -= span * floor((t - times[0]) / span);
    }
    size_t next = 0;
    while (next < curve->count && times[next] <= t) {
        next++;
    }
    if (next == 0 || next == curve->count) {
        return curve->progress[next ? next - 1 : 0];
    }
    const double share = (t - times[next - 1]) / (times[next] - times[next - 1]);
    return curve->progress[next - 1] + share * (curve->progress[next] - curve->progress[next - 1]);
}

/* About x, then y, then z, each by the right-hand rule. */
static void turn(const KomaMotion *motion, double progress, double *positions)
{
    double centre[3], cosine[3], sine[3];
    for (int k = 0; k < 3; k++) {
        centre[k] = motion->centre[k];
        for (size_t i = 0; motion->turns_about_mean && i < motion->count; i++) {
            centre[k] +=
                positions[3 * (motion->first + i * motion->stride) + k] / (double)motion->count;
        }
        cosine[k] = cos(progress * motion->amount[k]);
        sine[k] = sin(progress * motion->amount[k]);
    }
    for (size_t i = 0; i < motion->count; i++) {
        double *r = &positions[3 * (motion->first + i * motion->stride)];
        for (int k = 0; k < 3; k++) {
            const int a = (k + 1) % 3, b = (k + 2) % 3;
            const double u = r[a] - centre[a], v = r[b] - centre[b];
            r[a] += (cosine[k] - 1) * u - sine[k] * v;
            r[b] += sine[k] * u + (cosine[k] - 1) * v;
        }
    }
}

static void shift(const KomaMotion *motion, double progress, double *positions)
{
    const bool is_path = motion->action == ACTION_PATH;
    const double place = is_path ? fmin(fmax(progress, 0), 1) * (double)(motion->steps - 1) : 0;
    const size_t step = (size_t)place, next = is_path ? smaller_of(step + 1, motion->steps - 1) : 0;
    for (size_t i = 0; i < motion->count; i++) {
        for (int k = 0; k < 3; k++) {
            const double from = is_path ? motion->path[k][step * motion->count + i] : 0;
            const double to =
                is_path ? motion->path[k][next * motion->count + i] : motion->amount[k];
            positions[3 * (motion->first + i * motion->stride) + k] +=
                from + (is_path ? place - (double)step : progress) * (to - from);
        }
    }
}

/* Rotations compose in their order, and shifts add to the result. */
void koma_motions_apply(const KomaMotions *motions, double t, double *positions)
{
    for (int shifting = 0; shifting < 2; shifting++) {
        for (size_t i = 0; i < motions->count; i++) {
            const KomaMotion *motion = &motions->items[i];
            if ((motion->action != ACTION_ROTATE) == shifting) {
                (shifting ? shift : turn)(motion, progress_at(&motion->curve, t), positions);
            }
        }
    }
}
