#include "plot/view.h"

#include "analysis/flip_map.h"
#include "model/text.h"

#include <string.h>
#include <strings.h>

/* Each table ends with an empty row. In the first two, the pair's own parts follow the usual
 * panels. */
enum { MZ = 2, PARTS_OF_MAGNETIZATION = 3, PARTS_OF_SIGNAL = 2 };

static const PanelContent magnetization[] = {{"mxy", "|M" SUB("xy") "|", 0, KIND_MAGNITUDE, true},
                                             {"phase", "Phase", 0, KIND_PHASE, true},
                                             {"mz", "M" SUB("z"), 2, KIND_LONGITUDINAL, true},
                                             {"mx", "M" SUB("x"), 0, KIND_TRANSVERSE, false},
                                             {"my", "M" SUB("y"), 1, KIND_TRANSVERSE, false},
                                             {"flip", "Flip", 0, KIND_FLIP, false},
                                             {0}};

static const PanelContent signal_channels[] = {{"mxy", "|Signal|", 0, KIND_MAGNITUDE, true},
                                               {"phase", "Phase", 0, KIND_PHASE, true},
                                               {"mx", "Real", 0, KIND_TRANSVERSE, false},
                                               {"my", "Imaginary", 1, KIND_TRANSVERSE, false},
                                               {0}};

static const PanelContent propagator[] = {
    {"alpha", "|α|", 0, KIND_MAGNITUDE, true}, {"phase", "Phase of α", 0, KIND_PHASE, true},
    {"beta", "|β|", 2, KIND_MAGNITUDE, true},  {"phase", "Phase of β", 2, KIND_PHASE, true},
    {"flip", "Flip", 0, KIND_FLIP, false},     {0}};

static const PanelContent magnetization_difference[] = {
    {"mx", "ΔM" SUB("x"), 0, KIND_DIFFERENCE, true},
    {"my", "ΔM" SUB("y"), 1, KIND_DIFFERENCE, true},
    {"mz", "ΔM" SUB("z"), 2, KIND_DIFFERENCE, true},
    {"mxy", "|ΔM" SUB("xy") "|", 0, KIND_MAGNITUDE, false},
    {"phase", "Phase of ΔM" SUB("xy"), 0, KIND_PHASE, false},
    {0}};

static const PanelContent propagator_difference[] = {{"alpha", "Re Δα", 0, KIND_DIFFERENCE, true},
                                                     {"alpha", "Im Δα", 1, KIND_DIFFERENCE, true},
                                                     {"beta", "Re Δβ", 2, KIND_DIFFERENCE, true},
                                                     {"beta", "Im Δβ", 3, KIND_DIFFERENCE, true},
                                                     {"phase", "Phase of Δα", 0, KIND_PHASE, false},
                                                     {"phase", "Phase of Δβ", 2, KIND_PHASE, false},
                                                     {0}};

static const PanelContent *channels_of(const Result *result, Subject subject)
{
    if (subject == SUBJECT_SIGNAL) {
        return signal_channels;
    }
    if (result->quantity == QUANTITY_PROPAGATOR) {
        return subject == SUBJECT_DIFFERENCE ? propagator_difference : propagator;
    }
    return subject == SUBJECT_DIFFERENCE ? magnetization_difference : magnetization;
}

static void show_channel(View *view, const PanelContent *channel)
{
    for (size_t i = 0; i < view->channel_count; i++) {
        if (view->channels[i] == channel) {
            return;
        }
    }
    view->channels[view->channel_count++] = channel;
}

static bool show_named(View *view, const PanelContent *table, const char *name, Report *report)
{
    bool found = strcasecmp(name, "waveform") == 0;
    view->waveform = view->waveform || found;
    /* One list serves all of a job's figures, and a signal has neither of these. */
    found = found || (view->subject == SUBJECT_SIGNAL &&
                      (strcasecmp(name, "mz") == 0 || strcasecmp(name, "flip") == 0));
    char known[200] = "waveform";
    for (const PanelContent *channel = table; channel->key; channel++) {
        if (strcasecmp(name, channel->key) == 0) {
            show_channel(view, channel);
            found = true;
        }
        const PanelContent *first = table;
        while (strcmp(first->key, channel->key) != 0) {
            first++;
        }
        if (first == channel) {
            text_append_to(known, sizeof known, ", %s", channel->key);
        }
    }
    return found ||
           fail_input(report, "this figure has no panel \"%s\"; choose among %s", name, known);
}

static bool show_listed(View *view, const PanelContent *table, const char *list, Report *report)
{
    const char *const separators = ", \t";
    do {
        list += strspn(list, separators);
        char name[40] = "";
        text_append_to(name, sizeof name, "%.*s", (int)strcspn(list, separators), list);
        if (!show_named(view, table, name, report)) {
            return false;
        }
        list += strcspn(list, separators);
    } while (list[strspn(list, separators)]);
    return true;
}

static void show_usual(View *view, const PanelContent *table)
{
    const bool one_voxel = view->across == NO_AXIS;
    if (one_voxel && table == magnetization) {
        show_channel(view, &table[PARTS_OF_MAGNETIZATION]);
        show_channel(view, &table[PARTS_OF_MAGNETIZATION + 1]);
        show_channel(view, &table[MZ]);
    }
    for (const PanelContent *channel = table; channel->key; channel++) {
        if (channel->usual || (one_voxel && channel->kind == KIND_TRANSVERSE)) {
            show_channel(view, channel);
        }
    }
    if (!one_voxel && view->up == NO_AXIS && !view->decibels) {
        view->parts = table == magnetization     ? table + PARTS_OF_MAGNETIZATION
                      : table == signal_channels ? table + PARTS_OF_SIGNAL
                                                 : NULL;
    }
}

bool view_shows_flip(const View *view)
{
    for (size_t c = 0; c < view->channel_count; c++) {
        if (view->channels[c]->kind == KIND_FLIP) {
            return true;
        }
    }
    return false;
}

bool view_choose_panels(View *view, const Result *result, Subject subject, const Settings *settings,
                        Report *report)
{
    static const char *const scales[] = {"linear", "db", NULL};
    static const char *const normalisations[] = {"none", "peak", "row", NULL};
    int scale = 0;
    int normalise = NORMALISE_NONE;
    if (!settings_choice(settings, "scale", scales, &scale, report) ||
        !settings_choice(settings, "normalise", normalisations, &normalise, report)) {
        return false;
    }
    view->subject = subject;
    view->decibels = scale == 1;
    view->normalise = (Normalise)normalise;

    const PanelContent *table = channels_of(result, subject);
    const Setting *show = settings_find(settings, "show");
    if (!show) {
        view->waveform = subject == SUBJECT_RESULT;
        show_usual(view, table);
        return true;
    }
    if (!show_listed(view, table, show->value, report) ||
        (view_shows_flip(view) && !flip_map_check(result, report))) {
        return fail_at(report, "%s", show->place);
    }
    if (subject == SUBJECT_SIGNAL && !view->channel_count) {
        show_usual(view, table);
    }
    return view->channel_count || result->waveform.count ||
           fail_input(report, "%s: this result holds no waveform; show another panel", show->place);
}
