/* Any bytes as the text of a spin list, with and without an option that names two columns. */
#include "formats/spin_columns.h"
#include "formats/text/decode.h"

#include <stdint.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    for (size_t named = 0; named <= 2; named += 2) {
        const TableUse use = {.recognise = spin_column_recognise, .named_columns = named};
        Report report = {0};
        Bytes text;
        Table table = {0};
        if (text_decode("fuzz", (const char *)data, size, &text, &report) &&
            table_interpret("fuzz", text.data, &use, &table, &report) &&
            !(table.rows && table.count)) {
            abort();
        }
        table_free(&table);
        free(text.data);
    }
    return 0;
}
