#include "system/portable.h"

#include <errno.h>
#include <stdint.h>

void *memrchr(const void *memory, int byte, size_t size)
{
    const unsigned char *bytes = memory;
    while (size-- > 0) {
        if (bytes[size] == (unsigned char)byte) {
            return (void *)(bytes + size);
        }
    }
    return NULL;
}

void *reallocarray(void *memory, size_t count, size_t size)
{
    if (size && count > SIZE_MAX / size) {
        errno = ENOMEM;
        return NULL;
    }
    const size_t bytes = count * size;
    return realloc(memory, bytes ? bytes : 1);
}

static int always_equal(const void *a, const void *b)
{
    (void)a, (void)b;
    return 0;
}

void tdestroy(void *tree, void (*release)(void *))
{
    while (tree) {
        void *key = *(void **)tree;
        tdelete(key, &tree, always_equal);
        release(key);
    }
}

static void merge_sort(char *items, size_t count, size_t size,
                       int (*compare)(const void *, const void *), char *scratch)
{
    if (count < 2) {
        return;
    }
    const size_t half = count / 2;
    char *right = items + half * size;
    const char *end = items + count * size;
    merge_sort(items, half, size, compare, scratch);
    merge_sort(right, count - half, size, compare, scratch);
    memcpy(scratch, items, half * size);
    for (char *left = scratch, *to = items; left < scratch + half * size; to += size) {
        char **from = right < end && compare(left, right) > 0 ? &right : &left;
        memcpy(to, *from, size);
        *from += size;
    }
}

#undef qsort

void portable_qsort(void *items, size_t count, size_t size,
                    int (*compare)(const void *, const void *))
{
    char *scratch = calloc(count / 2 + 1, size);
    if (scratch) {
        merge_sort(items, count, size, compare, scratch);
    } else {
        qsort(items, count, size, compare);
    }
    free(scratch);
}
