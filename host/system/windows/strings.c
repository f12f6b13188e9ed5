#include "system/portable.h"

#include <strings.h>

void *memmem(const void *memory, size_t size, const void *part, size_t part_size)
{
    for (size_t at = 0; at + part_size <= size; at++) {
        if (memcmp((const char *)memory + at, part, part_size) == 0) {
            return (char *)memory + at;
        }
    }
    return NULL;
}

char *stpcpy(char *to, const char *from)
{
    const size_t length = strlen(from);
    return (char *)memcpy(to, from, length + 1) + length;
}

char *strcasestr(const char *text, const char *part)
{
    const size_t length = strlen(part);
    while (strncasecmp(text, part, length) != 0) {
        if (!*text++) {
            return NULL;
        }
    }
    return (char *)text;
}

char *strndup(const char *text, size_t most)
{
    const size_t length = strnlen(text, most);
    char *copy = calloc(length + 1, 1);
    return copy ? memcpy(copy, text, length) : NULL;
}

char *strsep(char **rest, const char *separators)
{
    char *word = *rest;
    if (word) {
        char *end = word + strcspn(word, separators);
        *rest = *end ? end + 1 : NULL;
        *end = '\0';
    }
    return word;
}
