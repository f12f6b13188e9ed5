#include "model/settings.h"

#include "model/memory.h"
#include "model/number.h"
#include "model/text.h"

#include <math.h>
#include <string.h>
#include <strings.h>

static void setting_free(Setting *setting)
{
    free(setting->name);
    free(setting->value);
    free(setting->place);
}

bool settings_add(Settings *settings, const char *name, const char *value, const char *place,
                  Report *report)
{
    Setting setting = {duplicate_text(name, report), duplicate_text(value, report),
                       place ? duplicate_text(place, report) : text_format(report, "--%s", name)};
    if (!setting.name || !setting.value || !setting.place ||
        !reserve(&settings->items, &settings->capacity, settings->count + 1, sizeof setting,
                 report)) {
        setting_free(&setting);
        return false;
    }
    settings->items[settings->count++] = setting;
    return true;
}

void settings_remove(Settings *settings, const char *name)
{
    size_t kept = 0;
    for (size_t i = 0; i < settings->count; i++) {
        if (strcmp(settings->items[i].name, name) == 0) {
            setting_free(&settings->items[i]);
        } else {
            settings->items[kept++] = settings->items[i];
        }
    }
    settings->count = kept;
}

void settings_free(Settings *settings)
{
    for (size_t i = 0; i < settings->count; i++) {
        setting_free(&settings->items[i]);
    }
    free(settings->items);
    *settings = (Settings){0};
}

const Setting *settings_find(const Settings *settings, const char *name)
{
    for (size_t i = settings->count; i-- > 0;) {
        if (strcmp(settings->items[i].name, name) == 0) {
            return &settings->items[i];
        }
    }
    return NULL;
}

const char *settings_text(const Settings *settings, const char *name, const char *otherwise)
{
    const Setting *setting = settings_find(settings, name);
    return setting ? setting->value : otherwise;
}

bool settings_quantity(const Settings *settings, const char *name, Dimension dimension,
                       UnitContext context, double *value, Report *report)
{
    const Setting *setting = settings_find(settings, name);
    if (!setting) {
        return true;
    }
    if (!quantity_parse(setting->value, dimension, context, value, NULL, report)) {
        return fail_at(report, "%s", setting->place);
    }
    return isfinite(*value) ||
           fail_input(report, "%s: cannot be infinite; give a number", setting->place);
}

bool settings_positive(const Settings *settings, const char *name, Dimension dimension,
                       UnitContext context, double *value, Report *report)
{
    /* A field in Hz is a size here, whichever way the nucleus turns. */
    context.gamma = fabs(context.gamma);
    const Setting *setting = settings_find(settings, name);
    return settings_quantity(settings, name, dimension, context, value, report) &&
           (!setting || *value > 0 ||
            fail_input(report, "%s: %.60s is not positive; give a value above 0", setting->place,
                       setting->value));
}

bool settings_count(const Settings *settings, const char *name, size_t least, size_t most,
                    size_t *value, Report *report)
{
    const Setting *setting = settings_find(settings, name);
    if (!setting) {
        return true;
    }
    double number = 0;
    const char *rest = number_parse(setting->value, &number);
    if (!rest || *rest || number != floor(number) || number < (double)least ||
        number > fmin((double)most, 0x1p53)) {
        return fail_input(report, "%s: \"%.60s\" is invalid; give a whole number from %zu to %zu",
                          setting->place, setting->value, least, most);
    }
    *value = (size_t)number;
    return true;
}

bool settings_choice(const Settings *settings, const char *name, const char *const *choices,
                     int *value, Report *report)
{
    const Setting *setting = settings_find(settings, name);
    if (!setting) {
        return true;
    }
    char known[512] = "";
    for (int i = 0; choices[i]; i++) {
        if (strcasecmp(choices[i], setting->value) == 0) {
            *value = i;
            return true;
        }
        text_append_to(known, sizeof known, "%s%s", i ? ", " : "", choices[i]);
    }
    return fail_input(report, "%s: \"%.60s\" is unknown; use one of %s", setting->place,
                      setting->value, known);
}

bool settings_switch(const Settings *settings, const char *name, bool *value, Report *report)
{
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on", NULL};
    int word = *value;
    const bool ok = settings_choice(settings, name, words, &word, report);
    *value = word % 2;
    return ok;
}
