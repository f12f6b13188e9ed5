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
