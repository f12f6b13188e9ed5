#include "batch/matches.h"

#include "batch/entry.h"
#include "model/memory.h"
#include "model/text.h"
#include "system/disk.h"
#include "system/files.h"

#include <string.h>
#include <unistd.h>

#define WILDCARDS "*?["

size_t literal_length(const char *path, const char *file)
{
    const size_t folder = (size_t)(path_name(file) - file);
    return strncmp(path, file, folder) == 0 ? folder : 0;
}

bool is_glob(const char *path, const char *file)
{
    return strpbrk(path + literal_length(path, file), WILDCARDS) && access(path, F_OK) != 0;
}

char *stem_of(const char *path, Report *report)
{
    const char *name = path_name(path), *dot = strrchr(name, '.');
    return text_format(report, "%.*s", dot && dot > name ? (int)(dot - name) : (int)strlen(name),
                       name);
}

static int compare_texts(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

typedef struct {
    Matches *matches;
    size_t capacity;
    Report *report;
} MatchCollector;

static bool take_file(void *user, const char *path)
{
    MatchCollector *collector = user;
    Matches *matches = collector->matches;
    return reserve((void *)&matches->paths, &collector->capacity, matches->count + 1,
                   sizeof(char *), collector->report) &&
           (matches->paths[matches->count++] = duplicate_text(path, collector->report));
}

/* Stems if they differ; else all of each path past its first `fixed` bytes; else that, numbered. */
static bool label(Matches *matches, size_t fixed, Report *report)
{
    size_t pair[2];
    for (int form = 0; form < 3; form++) {
        for (size_t i = 0; i < matches->count; i++) {
            const char *path = matches->paths[i], *rest = path + strnlen(path, fixed);
            free(matches->labels[i]);
            matches->labels[i] = form == 0   ? stem_of(path, report)
                                 : form == 1 ? duplicate_text(rest, report)
                                             : text_format(report, "%zu-%s", i + 1, rest);
            if (!matches->labels[i]) {
                return false;
            }
            make_label(matches->labels[i]);
        }
        if (!names_collide(matches->labels, matches->count, pair, report)) {
            break;
        }
    }
    return true;
}

bool matches_find(Matches *matches, const char *pattern, size_t literal, Report *report)
{
    size_t fixed = literal + strcspn(pattern + literal, WILDCARDS);
    while (fixed > 0 && !strchr(PATH_SEPARATORS, pattern[fixed - 1])) {
        fixed--;
    }
    if (!files_matching(pattern, literal, take_file, &(MatchCollector){matches, 0, report})) {
        return fail_memory(report);
    }
    if (matches->count > 0) {
        qsort((void *)matches->paths, matches->count, sizeof(char *), compare_texts);
    }
    matches->labels = (char **)allocate(matches->count, sizeof(char *), report);
    return matches->labels && label(matches, fixed, report);
}

void matches_free(Matches *matches)
{
    for (size_t i = 0; i < matches->count; i++) {
        free(matches->paths ? matches->paths[i] : NULL);
        free(matches->labels ? matches->labels[i] : NULL);
    }
    free((void *)matches->paths);
    free((void *)matches->labels);
    *matches = (Matches){0};
}
