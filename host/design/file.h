/* Waveform files as the input of a design. */
#ifndef BLOCHCL_DESIGN_FILE_H
#define BLOCHCL_DESIGN_FILE_H

#include "design/builder.h"

/* Into a zeroed waveform; free it either way. Refuses a bare shape, which the design "file" scales.
 */
bool file_read_whole(const PieceBuilder *builder, const char *path, Waveform *waveform,
                     Report *report);

#endif
