/* What glob does elsewhere. Letter case is ignored, and a backslash parts folders. */
#include "system/disk.h"

#include "model/text.h"
#include "system/files.h"
#include "system/unicode.h"

#include <stdlib.h>
#include <string.h>

enum { NAME_ROOM = 1024 };

/* The pattern past its first item if that fits the letter, else NULL. */
static const wchar_t *past_letter(const wchar_t *pattern, wchar_t letter)
{
    const bool negated = *pattern == L'[' && (pattern[1] == L'!' || pattern[1] == L'^');
    const wchar_t *first = pattern + 1 + negated;
    const wchar_t *end = *pattern == L'[' && *first ? wcschr(first + 1, L']') : NULL;
    if (!end) {
        return *pattern == L'?' || *pattern == letter ? pattern + 1 : NULL;
    }
    bool listed = false;
    for (const wchar_t *low = first; low < end; low++) {
        const wchar_t *high = low[1] == L'-' && low + 2 < end ? low + 2 : low;
        listed = listed || (*low <= letter && letter <= *high);
        low = high;
    }
    return listed != negated ? end + 1 : NULL;
}

static bool name_fits(const wchar_t *pattern, const wchar_t *name)
{
    const wchar_t *after_star = NULL, *star_end = NULL;
    if (*name == L'.' && *pattern != L'.') {
        return false;
    }
    while (*name) {
        const wchar_t *next = NULL;
        if (*pattern == L'*') {
            after_star = ++pattern;
            star_end = name;
        } else if ((next = past_letter(pattern, *name))) {
            pattern = next;
            name++;
        } else if (after_star) {
            pattern = after_star;
            name = ++star_end;
        } else {
            return false;
        }
    }
    return !pattern[wcsspn(pattern, L"*")];
}

typedef struct {
    bool (*take)(void *user, const char *path);
    void *user;
    bool ok;
} Search;

/* One folder of a search. */
typedef struct {
    Search *search;
    const char *folder, *rest;
    wchar_t pattern[NAME_ROOM];
} Level;

static void search_from(Search *search, const char *pattern, size_t literal);

static void try_name(void *user, const char *name)
{
    const Level *level = user;
    wchar_t letters[NAME_ROOM];
    if (!level->search->ok || !utf8_fold_case(name, letters) ||
        !name_fits(level->pattern, letters)) {
        return;
    }
    char *path = text_format(&(Report){0}, "%s%s%s", level->folder, name, level->rest);
    level->search->ok = path != NULL;
    if (path) {
        search_from(level->search, path, strlen(path) - strlen(level->rest));
    }
    free(path);
}

static void search_from(Search *search, const char *pattern, size_t literal)
{
    const char *wild = strpbrk(pattern + literal, "*?[");
    if (!wild) {
        search->ok =
            path_status(pattern).kind != PATH_ORDINARY || search->take(search->user, pattern);
        return;
    }
    Level level = {.search = search, .rest = wild + strcspn(wild, PATH_SEPARATORS)};
    char *folder = strndup(pattern, (size_t)(level.rest - pattern));
    if (!folder) {
        search->ok = false;
        return;
    }
    char *name = (char *)path_name(folder);
    if (strlen(name) < NAME_ROOM && utf8_fold_case(name, level.pattern)) {
        *name = '\0';
        level.folder = folder;
        folder_list(*folder ? folder : ".", try_name, &level);
    }
    free(folder);
}

bool files_matching(const char *pattern, size_t literal, bool (*take)(void *user, const char *path),
                    void *user)
{
    Search search = {take, user, true};
    search_from(&search, pattern, literal);
    return search.ok;
}
