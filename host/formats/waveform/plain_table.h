/* The waveform table. */
#ifndef BLOCHCL_FORMATS_WAVEFORM_PLAIN_TABLE_H
#define BLOCHCL_FORMATS_WAVEFORM_PLAIN_TABLE_H

#include "formats/text/table.h"
#include "formats/waveform_files.h"

#define PLAIN_TABLE_EXAMPLE "--columns \"t [us],b1_amp [uT],b1_phase [deg]\""

/* Refuses a newer version of the table. The caller frees `table` either way. */
bool plain_table_parse(const WaveformSource *source, char *text, Table *table, Report *report);

/* A new string, or NULL. */
char *plain_table_print(const Waveform *waveform, char separator, Report *report);

#endif
