#include "formats/array/bart.h"

#include "model/memory.h"
#include "model/text.h"
#include "system/output.h"

#include <string.h>

#define ENDING ".cfl"

bool is_bart_file(const char *path)
{
    return text_ends_with(path, ENDING);
}

bool bart_write(const char *path, size_t rows, size_t columns, const double *values,
                bool is_complex, Report *report)
{
    char *header_path = text_format(report, "%.*s.hdr", (int)(strlen(path) - strlen(ENDING)), path);
    Output data = {0}, header = {0};
    bool ok = header_path && output_open(&data, path, report) &&
              output_open(&header, header_path, report);
    if (ok) {
        fprintf(header.file, "# Dimensions\n%zu %zu 1 1 1\n", rows, columns);
        for (size_t i = 0; i < rows * columns; i++) {
            const float pair[] = {(float)values[is_complex ? 2 * i : i],
                                  is_complex ? (float)values[2 * i + 1] : 0};
            fwrite(pair, sizeof pair, 1, data.file);
        }
        ok = output_commit(&data, report) && output_commit(&header, report);
    }
    output_discard(&data);
    output_discard(&header);
    free(header_path);
    return ok;
}
