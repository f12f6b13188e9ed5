#include "system/unicode.h"

#include "system/windows/win32.h"

bool utf8_is_valid(const char *text)
{
    return MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, text, -1, NULL, 0) > 0;
}

bool utf8_fold_case(const char *text, wchar_t *letters)
{
    const int length = MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, text, -1, letters,
                                           (int)strlen(text) + 1);
    return length > 0 && LCMapStringEx(LOCALE_NAME_INVARIANT, LCMAP_LOWERCASE, letters, length,
                                       letters, length, NULL, NULL, 0) > 0;
}
