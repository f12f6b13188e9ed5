/* What the user chooses of a sequence: its blocks and its soft delays. */
#include "formats/pulseq/playback.h"

#include "formats/pulseq/block.h"
#include "model/number.h"
#include "model/text.h"

#include <string.h>
#include <strings.h>

/* The length of the "..", ":" or "-" that the text starts with, or 0. */
static size_t range_mark(const char *text)
{
    return strncmp(text, "..", 2) == 0 ? 2 : *text == ':' || *text == '-';
}

static bool choose_range(const Setting *setting, size_t blocks, BlockRange *range, Report *report)
{
    double first = 1, last = (double)blocks;
    const char *text = setting->value;
    const char *end = *text != '-' && range_mark(text) ? text : number_parse(text, &first);
    if (end && !range_mark(end)) {
        last = first;
    } else if (end) {
        end += range_mark(end);
        end = *end ? number_parse(end, &last) : end;
    }
    if (!end || *end || first < 1 || first > last || last > (double)blocks ||
        first != floor(first) || last != floor(last)) {
        return fail_input(report,
                          "%s: \"%s\" is not a range of this file's blocks; give one within "
                          "1..%zu",
                          setting->place, text, blocks);
    }
    *range = (BlockRange){(size_t)first - 1, (size_t)last};
    return true;
}

static bool choose_pulse(const Sequence *sequence, const Settings *settings, BlockRange *range,
                         Report *report)
{
    size_t wanted = 0, pulses = 0;
    if (!settings_count(settings, "pulse", 1, MAX_SAMPLES, &wanted, report)) {
        return false;
    }
    for (size_t i = 0; i < table_rows(sequence, TABLE_BLOCKS); i++) {
        if (table_row(sequence, TABLE_BLOCKS, i)[BLOCK_RF] != 0 && ++pulses == wanted) {
            *range = (BlockRange){i, i + 1};
            return true;
        }
    }
    return fail_input(report, "%s: %s has no RF pulse %zu; it has %zu, counted from 1",
                      settings_find(settings, "pulse")->place, sequence->path, wanted, pulses);
}

bool choose_blocks(const Sequence *sequence, const Settings *settings, BlockRange *range,
                   Report *report)
{
    const Setting *blocks = settings_find(settings, "blocks");
    const Setting *pulse = settings_find(settings, "pulse");
    *range = (BlockRange){0, table_rows(sequence, TABLE_BLOCKS)};
    if (blocks && pulse) {
        return fail_input(report, "%s and %s both choose what to play; give one of them",
                          blocks->place, pulse->place);
    }
    if (blocks) {
        return choose_range(blocks, range->end, range, report);
    }
    return !pulse || choose_pulse(sequence, settings, range, report);
}

static const char *soft_name(const Sequence *sequence, const double *soft_delay)
{
    return sequence->text + (size_t)soft_delay[SOFT_NAME];
}

/* Whether a setting's NAME=TIME is for that soft delay. */
static bool names(const Setting *setting, const char *name)
{
    const size_t length = strlen(name);
    return strncasecmp(setting->value, name, length) == 0 && setting->value[length] == '=';
}

static bool fail_unknown_name(const Sequence *sequence, const Setting *setting, Report *report)
{
    char known[512] = " ";
    for (size_t i = 0; i < table_rows(sequence, TABLE_SOFT_DELAYS); i++) {
        char spaced[64] = "";
        text_append_to(spaced, sizeof spaced, " %.40s ",
                       soft_name(sequence, table_row(sequence, TABLE_SOFT_DELAYS, i)));
        if (!strstr(known, spaced)) {
            text_append_to(known, sizeof known, "%s", spaced + 1);
        }
    }
    if (!known[1]) {
        return fail_input(report, "%s: %s has no soft delays; leave the option out", setting->place,
                          sequence->path);
    }
    return fail_input(report, "%s: \"%s\" sets no soft delay; give NAME=TIME with one of:%.*s",
                      setting->place, setting->value, (int)strlen(known) - 1, known);
}

static bool is_overridden(const Settings *settings, size_t index, const char *name)
{
    for (size_t i = index + 1; i < settings->count; i++) {
        if (strcmp(settings->items[i].name, "soft-delay") == 0 &&
            names(&settings->items[i], name)) {
            return true;
        }
    }
    return false;
}

/* The block lasts time/factor + offset, on the block raster. */
static bool set_duration(Sequence *sequence, size_t index, const Setting *setting, Report *report)
{
    const Block block = block_at(sequence, index);
    const double factor = block.soft_delay[SOFT_FACTOR];
    const double offset = block.soft_delay[SOFT_OFFSET] * 1e-6;
    double time = 0;
    if (!quantity_parse(strchr(setting->value, '=') + 1, DIM_TIME, (UnitContext){0}, &time, NULL,
                        report)) {
        return fail_at(report, "%s", setting->place);
    }
    const double raster = seconds_of(sequence->block_raster);
    const double rasters = round((time / factor + offset) / raster);
    if (!(rasters * raster <= LONGEST_TIME)) {
        return fail_input(report, "%s: %s makes block %zu last more than %.0f s; check its unit",
                          setting->place, setting->value, index + 1, LONGEST_TIME);
    }
    if (rasters < 0 || (Ticks)rasters * sequence->block_raster < block.events_end) {
        return fail_input(
            report, "%s: %s leaves too little time for block %zu; give at %s %sms", setting->place,
            setting->value, index + 1, factor > 0 ? "least" : "most",
            number_format(1e3 * (seconds_of(block.events_end) - offset) * factor, 9).text);
    }
    table_row(sequence, TABLE_BLOCKS, index)[BLOCK_DURATION] = rasters;
    return true;
}

static bool apply_soft_delay(Sequence *sequence, const Settings *settings, size_t index,
                             Report *report)
{
    const Setting *setting = &settings->items[index];
    bool found = false;
    for (size_t i = 0; sequence->minor >= 4 && i < table_rows(sequence, TABLE_BLOCKS); i++) {
        const double *soft_delay = block_at(sequence, i).soft_delay;
        if (soft_delay && names(setting, soft_name(sequence, soft_delay))) {
            found = true;
            if (!is_overridden(settings, index, soft_name(sequence, soft_delay)) &&
                !set_duration(sequence, i, setting, report)) {
                return false;
            }
        }
    }
    return found || fail_unknown_name(sequence, setting, report);
}

void warn_of_labels(const Sequence *sequence, const Settings *settings, Report *report)
{
    const Setting *again = settings_find(settings, "repeat");
    again = again ? again : settings_find(settings, "steady-state");
    for (size_t i = 0; again && i < table_rows(sequence, TABLE_LABEL_SETS); i++) {
        const double *label = table_row(sequence, TABLE_LABEL_SETS, i);
        if (label[LABEL_VALUE] != 0 &&
            strcmp(sequence->text + (size_t)label[LABEL_NAME], "ONCE") == 0) {
            report_warn(report,
                        "%s:%.0f: blocks labelled ONCE are played in every repetition; leave them "
                        "out with --blocks",
                        sequence->path, label[ROW_LINE]);
            return;
        }
    }
}

bool apply_soft_delays(Sequence *sequence, const Settings *settings, Report *report)
{
    for (size_t i = 0; i < settings->count; i++) {
        if (strcmp(settings->items[i].name, "soft-delay") == 0 &&
            !apply_soft_delay(sequence, settings, i, report)) {
            return false;
        }
    }
    return true;
}
