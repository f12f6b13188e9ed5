#include "opencl/cache.h"

#include "model/text.h"
#include "system/disk.h"
#include "system/output.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* An entry is its whole key, a NUL, the value's checksum and the value. Drivers may crash on a
 * damaged binary, so none reaches them. */
#define FORMAT "blochcl cache 1"

enum { LARGEST_ENTRY = 256 << 20 };

/* FNV-1a. */
static uint64_t checksum(const char *data, size_t size)
{
    uint64_t hash = 0xCBF29CE484222325U;
    for (size_t i = 0; i < size; i++) {
        hash = (hash ^ (unsigned char)data[i]) * 0x100000001B3U;
    }
    return hash;
}

typedef struct {
    char *key, *folder, *path; /* path is NULL when there is no cache */
} CacheEntry;

static CacheEntry entry_for(const Device *device, const char *key)
{
    Report ignored;
    CacheEntry entry = {.key =
                            text_format(&ignored, FORMAT "\n%s\n%s\n%s\n%s\n%s", device->platform,
                                        device->name, device->version, device->driver, key)};
    entry.folder = cache_folder();
    if (entry.key && entry.folder) {
        entry.path = text_format(&ignored, "%s/%016" PRIx64, entry.folder,
                                 checksum(entry.key, strlen(entry.key)));
    }
    return entry;
}

static void entry_free(CacheEntry *entry)
{
    free(entry->key);
    free(entry->folder);
    free(entry->path);
}

Bytes cache_load(const Device *device, const char *key)
{
    CacheEntry entry = entry_for(device, key);
    Report ignored;
    Bytes bytes = {0};
    if (entry.path && file_read(entry.path, LARGEST_ENTRY, &bytes, &ignored)) {
        uint64_t stored = 0;
        const size_t header = strlen(entry.key) + 1 + sizeof stored;
        bool whole = bytes.size > header && strcmp(bytes.data, entry.key) == 0;
        if (whole) {
            memcpy(&stored, bytes.data + header - sizeof stored, sizeof stored);
            bytes.size -= header;
            memmove(bytes.data, bytes.data + header, bytes.size + 1);
            whole = stored == checksum(bytes.data, bytes.size);
        }
        if (!whole) {
            free(bytes.data);
            bytes = (Bytes){0};
        }
    }
    entry_free(&entry);
    return bytes;
}

bool cache_store(const Device *device, const char *key, Bytes value)
{
    CacheEntry entry = entry_for(device, key);
    Report ignored;
    Output output;
    bool kept = entry.path && folder_make(entry.folder, &ignored) &&
                output_open(&output, entry.path, &ignored);
    if (kept) {
        const uint64_t sum = checksum(value.data, value.size);
        fwrite(entry.key, 1, strlen(entry.key) + 1, output.file);
        fwrite(&sum, sizeof sum, 1, output.file);
        fwrite(value.data, 1, value.size, output.file);
        kept = output_commit(&output, &ignored);
    }
    entry_free(&entry);
    return kept;
}
