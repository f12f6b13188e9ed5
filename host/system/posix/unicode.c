#include "system/unicode.h"

#include <locale.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <wctype.h>

#ifdef __APPLE__
#include <xlocale.h>
#endif

static locale_t utf8;

static void find_locale(void)
{
    static const char *const names[] = {"C.UTF-8", "en_US.UTF-8"};
    for (size_t i = 0; !utf8 && i < sizeof names / sizeof *names; i++) {
        utf8 = newlocale(LC_CTYPE_MASK, names[i], (locale_t)0);
    }
}

/* Gives the thread's locale as it was. */
static locale_t enter_utf8(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_locale);
    return uselocale(utf8);
}

bool utf8_is_valid(const char *text)
{
    locale_t before = enter_utf8();
    const bool valid = mbstowcs(NULL, text, 0) != (size_t)-1;
    uselocale(before);
    return valid;
}

bool utf8_fold_case(const char *text, wchar_t *letters)
{
    locale_t before = enter_utf8();
    const bool valid = mbstowcs(letters, text, strlen(text) + 1) != (size_t)-1;
    for (wchar_t *letter = letters; valid && *letter; letter++) {
        *letter = (wchar_t)towlower((wint_t)*letter);
    }
    uselocale(before);
    return valid;
}
