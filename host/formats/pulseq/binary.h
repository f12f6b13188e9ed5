/* Binary Pulseq 1.5, as MATLAB Pulseq's writeBinary saves it. It holds the tables of the text
 * format, so it is printed as that text, and one parser checks both. */
#ifndef BLOCHCL_FORMATS_PULSEQ_BINARY_H
#define BLOCHCL_FORMATS_PULSEQ_BINARY_H

#include "formats/pulseq/sequence.h"
#include "system/files.h"

bool binary_is_pulseq(const Bytes *bytes);

/* Fills the sequence's text and line_offsets, and checks the signature. */
bool binary_to_text(const Bytes *bytes, Sequence *sequence, Report *report);

#endif
