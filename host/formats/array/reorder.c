#include "formats/array/store.h"

#include "model/memory.h"
#include "model/number.h"

/* Values moved at a time on either side; a tile holds at most its square. */
enum { RUN = 2048 };

typedef struct {
    size_t length, start, extent;
} AxisSpan;

typedef struct {
    size_t rank;
    AxisSpan spans[MAX_RANK + 4];
} ArrayTile;

static size_t tile_volume(const ArrayTile *tile)
{
    size_t volume = 1;
    for (size_t a = 0; a < tile->rank; a++) {
        volume *= tile->spans[a].extent;
    }
    return volume;
}

/* Between the store and `packed`, which holds just the tile, in C order. */
static bool move_tile(const Store *store, const ArrayTile *tile, double *packed, bool writing,
                      Report *report)
{
    size_t run = 1;
    for (size_t a = tile->rank; a-- > 0;) {
        run *= tile->spans[a].extent;
        if (tile->spans[a].extent != tile->spans[a].length) {
            break;
        }
    }
    bool ok = true;
    for (size_t done = 0, volume = tile_volume(tile); ok && done < volume; done += run) {
        size_t first = 0;
        for (size_t a = tile->rank, rest = done, stride = 1; a-- > 0;) {
            const AxisSpan *span = &tile->spans[a];
            first += (span->start + rest % span->extent) * stride;
            rest /= span->extent;
            stride *= span->length;
        }
        ok = writing ? store_write(store, first, run, packed + done, report)
                     : store_read(store, first, run, packed + done, report);
    }
    return ok;
}

/* Returns the tile as the copy sees it. */
static ArrayTile turn_tile(const ArrayTile *tile, const size_t *order, const double *packed,
                           double *turned)
{
    size_t strides[COUNT_OF(tile->spans)] = {0};
    size_t index[COUNT_OF(tile->spans)] = {0};
    ArrayTile seen = {.rank = tile->rank};
    size_t volume = 1;
    for (size_t a = tile->rank; a-- > 0;) {
        seen.spans[a] = tile->spans[order[a]];
        strides[a] = volume;
        volume *= tile->spans[a].extent;
    }
    for (size_t i = 0, at = 0; i < volume; i++) {
        turned[i] = packed[at];
        for (size_t k = seen.rank; k-- > 0;) {
            at += strides[order[k]];
            if (++index[k] < seen.spans[k].extent) {
                break;
            }
            at -= index[k] * strides[order[k]];
            index[k] = 0;
        }
    }
    return seen;
}

/* Reaches RUN values along the fastest axes of both sides. */
static ArrayTile first_tile(const Reordering *reordering)
{
    ArrayTile tile = {.rank = reordering->rank};
    for (size_t a = 0; a < tile.rank; a++) {
        tile.spans[a] = (AxisSpan){.length = reordering->shape[a], .extent = 1};
    }
    for (int side = 0; side < 2; side++) {
        for (size_t k = tile.rank, wanted = RUN; k-- > 0 && wanted > 1;) {
            AxisSpan *span = &tile.spans[side ? reordering->order[k] : k];
            span->extent = larger_of(span->extent, smaller_of(span->length, wanted));
            wanted /= larger_of(span->length, 1);
        }
    }
    return tile;
}

static void advance(ArrayTile *tile, const ArrayTile *first)
{
    for (size_t a = tile->rank; a-- > 0;) {
        AxisSpan *span = &tile->spans[a];
        span->start += span->extent;
        if (span->start < span->length) {
            span->extent = smaller_of(span->extent, span->length - span->start);
            return;
        }
        *span = first->spans[a];
    }
}

bool store_reorder(const Store *source, const Store *copy, const Reordering *reordering,
                   Report *report)
{
    size_t count = 1;
    for (size_t a = 0; a < reordering->rank; a++) {
        count *= reordering->shape[a];
    }
    const ArrayTile first = first_tile(reordering);
    const size_t volume = tile_volume(&first);
    double *packed = allocate(2 * volume, sizeof(double), report);
    bool ok = packed != NULL;
    ArrayTile tile = first;
    for (size_t done = 0; ok && done < count; advance(&tile, &first)) {
        ok = store_goes_on(done, count, report) && move_tile(source, &tile, packed, false, report);
        done += tile_volume(&tile);
        if (ok) {
            ArrayTile seen = turn_tile(&tile, reordering->order, packed, packed + volume);
            ok = move_tile(copy, &seen, packed + volume, true, report);
        }
    }
    free(packed);
    return ok;
}
