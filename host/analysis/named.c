#include "analysis/named.h"

#include "model/text.h"

#include <string.h>

void facts_number_of(Facts *facts, const char *key, const char *label, const char *name,
                     double value, Unit shown_in)
{
    char full_key[96] = "", full_label[96] = "";
    text_append_to(full_key, sizeof full_key, "%s%s%s", key ? key : "", key ? "." : "", name);
    for (char *dash = full_key; (dash = strchr(dash, '-'));) {
        *dash = '_';
    }
    text_append_to(full_label, sizeof full_label, "%s%s%s", label ? label : "", key ? ", " : "",
                   name);
    facts_number(facts, full_key, label ? full_label : NULL, value, shown_in);
}
