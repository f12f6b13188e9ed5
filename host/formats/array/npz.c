/* A ZIP archive of .npy files, as numpy.savez and numpy.savez_compressed write it. */
#include "formats/array/container.h"

#if BLOCHCL_HAVE_ZIP

#include "formats/array/npy.h"
#include "model/memory.h"
#include "model/number.h"
#include "model/text.h"

#include <errno.h>
#include <string.h>
#include <zip.h>

#define ENDING ".npy"

typedef struct {
    char text[sizeof(Array){0}.name + sizeof ENDING];
} MemberName;

static MemberName member_name(const Variable *variable)
{
    MemberName name;
    snprintf(name.text, sizeof name.text, "%s" ENDING, variable->array.name);
    return name;
}

static bool read_bytes(void *member, void *bytes, size_t size)
{
    return size == 0 || zip_fread(member, bytes, size) == (zip_int64_t)size;
}

static zip_t *open_archive(const char *path, Report *report)
{
    zip_t *archive = zip_open(path, ZIP_RDONLY, NULL);
    if (!archive) {
        report_set(report, BLOCHCL_BAD_INPUT,
                   "it is damaged, or is not an .npz archive; save it with numpy.savez");
    }
    return archive;
}

static bool list_member(zip_t *archive, zip_uint64_t index, Variables *variables, Report *report)
{
    zip_stat_t status;
    if (zip_stat_index(archive, index, 0, &status) != 0) {
        return fail_cut_short(report);
    }
    if (!text_ends_with(status.name, ENDING) || strstr(status.name, "__MACOSX/")) {
        return true;
    }
    zip_file_t *member = zip_fopen_index(archive, index, 0);
    if (!member) {
        return fail_input(report, "cannot open \"%.80s\": %s; save it with numpy.savez",
                          status.name, zip_strerror(archive));
    }
    char *name =
        text_format(report, "%.*s", (int)(strlen(status.name) - strlen(ENDING)), status.name);
    const bool ok =
        name && (npy_list((ByteSource){read_bytes, member}, status.size, name, variables, report) ||
                 fail_at(report, "%s", name));
    free(name);
    zip_fclose(member);
    return ok;
}

static bool list_file(const char *path, Variables *variables, Report *report)
{
    zip_t *archive = open_archive(path, report);
    bool ok = archive != NULL;
    for (zip_int64_t i = 0; ok && i < zip_get_num_entries(archive, 0); i++) {
        ok = list_member(archive, (zip_uint64_t)i, variables, report);
    }
    zip_discard(archive);
    return ok;
}

static bool read_file(const char *path, Variable *variable, Report *report)
{
    zip_t *archive = open_archive(path, report);
    if (!archive) {
        return false;
    }
    zip_file_t *member = zip_fopen(archive, member_name(variable).text, 0);
    char beyond = 0; /* libzip checks the CRC only on a read past the end */
    const bool ok = (member || fail_cut_short(report)) &&
                    npy_read((ByteSource){read_bytes, member}, variable, report) &&
                    (zip_fread(member, &beyond, 1) >= 0 || fail_cut_short(report));
    if (member) {
        zip_fclose(member);
    }
    zip_discard(archive);
    return ok;
}

/* A member as libzip pulls it: first the preamble, then one block of values after another. */
typedef struct {
    const Variable *variable;
    char *pending;
    size_t pending_size, taken; /* bytes */
    size_t next, count;         /* values */
    size_t total_size;
    zip_error_t error;
    Report *report; /* filled when `error` is set */
} Feed;

static bool refill(Feed *feed)
{
    const size_t count = smaller_of(feed->count - feed->next, RESULT_BLOCK);
    free(feed->pending);
    feed->pending = allocate(count, sizeof(double), feed->report);
    feed->pending_size = count * (feed->variable->as_floats ? sizeof(float) : sizeof(double));
    feed->taken = 0;
    feed->next += count;
    const bool ok = feed->pending && store_goes_on(feed->next - count, feed->count, feed->report) &&
                    store_read(&feed->variable->store, feed->next - count, count,
                               (double *)feed->pending, feed->report);
    if (ok && feed->variable->as_floats) {
        narrow_in_place(feed->pending, count);
    }
    return ok;
}

static zip_int64_t feed_member(void *user, void *data, zip_uint64_t size, zip_source_cmd_t command)
{
    Feed *feed = user;
    switch (command) {
    case ZIP_SOURCE_READ:
        if (feed->taken == feed->pending_size && feed->next < feed->count && !refill(feed)) {
            zip_error_set(&feed->error, ZIP_ER_CANCELLED, 0);
            return -1;
        }
        size = smaller_of(size, feed->pending_size - feed->taken);
        memcpy(data, feed->pending + feed->taken, size);
        feed->taken += size;
        return (zip_int64_t)size;
    case ZIP_SOURCE_STAT:
        zip_stat_init(data);
        ((zip_stat_t *)data)->size = feed->total_size;
        ((zip_stat_t *)data)->valid = ZIP_STAT_SIZE;
        return sizeof(zip_stat_t);
    case ZIP_SOURCE_ERROR:
        return zip_error_to_data(&feed->error, data, size);
    case ZIP_SOURCE_SUPPORTS:
        return ZIP_SOURCE_SUPPORTS_READABLE;
    default:
        return 0;
    }
}

/* Not compressed: float64 results hardly shrink. */
static bool add_member(zip_t *archive, const Variable *variable, Feed *feed, Report *report)
{
    *feed = (Feed){.variable = variable,
                   .report = report,
                   .count = variable->text ? 0 : variable_size(variable)};
    feed->pending = npy_preamble(variable, &feed->pending_size, report);
    feed->total_size = feed->pending_size + (variable->text ? 0 : variable_bytes(variable));
    if (!feed->pending) {
        return false;
    }
    zip_source_t *source = zip_source_function(archive, feed_member, feed);
    const zip_int64_t index =
        source ? zip_file_add(archive, member_name(variable).text, source, ZIP_FL_ENC_UTF_8) : -1;
    if (index < 0) {
        zip_source_free(source);
    }
    /* Nothing is written before zip_close, so only memory can run out. */
    return (index >= 0 &&
            zip_set_file_compression(archive, (zip_uint64_t)index, ZIP_CM_STORE, 0) == 0) ||
           fail_memory(report);
}

static bool write_file(Output *output, const Variables *variables, Report *report)
{
    zip_t *archive = zip_open(output->temporary, ZIP_CREATE | ZIP_TRUNCATE, NULL);
    if (!archive) {
        return fail_writing(output->path, errno, report);
    }
    Feed *feeds = allocate(variables->count, sizeof(Feed), report);
    bool ok = feeds != NULL;
    for (size_t i = 0; ok && i < variables->count; i++) {
        ok = add_member(archive, &variables->items[i], &feeds[i], report);
    }
    if (ok && zip_close(archive) != 0) {
        const zip_error_t *error = zip_get_error(archive);
        ok = zip_error_code_zip(error) != ZIP_ER_CANCELLED &&
             fail_writing(output->path, zip_error_code_system(error), report);
    }
    if (!ok) {
        zip_discard(archive);
    }
    for (size_t i = 0; feeds && i < variables->count; i++) {
        free(feeds[i].pending);
    }
    free(feeds);
    if (ok) { /* libzip put a new file under that name, and that is the one to sync */
        output->file = freopen(output->temporary, "r+be", output->file);
        ok = output->file || fail_writing(output->path, errno, report);
    }
    return ok;
}

#endif

const Container npz_container = {
    .title = "The .npz format",
    .library = "ZIP",
#if BLOCHCL_HAVE_ZIP
    .list = list_file,
    .read = read_file,
    .write = write_file,
#endif
};
