/* The names that people give the columns of a waveform. */
#ifndef BLOCHCL_FORMATS_WAVEFORM_COLUMN_NAMES_H
#define BLOCHCL_FORMATS_WAVEFORM_COLUMN_NAMES_H

#include "formats/text/table.h"
#include "formats/waveform/roles.h"

/* From a name such as "RF real ch2". Channels count from 0 here, and may pass MAX_CHANNELS. */
bool role_find(const char *name, Role *role, size_t *channel);

/* Whether role_find knows the name, once "dt_ms" is taken apart and "abs(rf)" put together. */
bool role_recognise(Label *label);

/* The same for a gradient on no stated axis. */
bool role_lacks_axis(Label *label);

/* Whether a known name says "RF" and nothing of which part. */
bool role_name_is_only_rf(const char *name);

/* Whether a known name can mean nothing else, as "duration" and "offset" can. */
bool role_name_is_plain(const char *name);

/* Renames columns that only their neighbours explain: channels counted from 0, and I beside Q. */
void roles_settle(Table *table);

/* Suggests a column by the name and the unit. */
bool role_fail_unknown(const Label *label, Report *report);

#endif
