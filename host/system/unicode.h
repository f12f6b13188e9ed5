/* UTF-8, whatever the host program's locale. */
#ifndef BLOCHCL_SYSTEM_UNICODE_H
#define BLOCHCL_SYSTEM_UNICODE_H

#include <stdbool.h>
#include <wchar.h>

bool utf8_is_valid(const char *text);

/* In lower case, for comparing file names. `letters` has room for a letter for each byte of the
 * text and a NUL. False if the text is not UTF-8. */
bool utf8_fold_case(const char *text, wchar_t *letters);

#endif
