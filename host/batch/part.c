#include "batch/part.h"

#include "batch/checkpoint.h"
#include "batch/verify.h"
#include "formats/result/record.h"
#include "job/measurement.h"
#include "job/output_kinds.h"
#include "job/outputs.h"
#include "model/memory.h"
#include "model/text.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#define MARK "blochcl part "

/* The keys of the checked facts start so for the outputs, and for the variables of the description.
 * The fact of a numeric variable is its count; the numbers follow each other in the checked bytes.
 */
#define OUTPUT "output:"
#define VARIABLE "variable:"

PathText part_path(const char *stem, Shard shard)
{
    return path_format("%s.%zu-of-%zu.part", stem, shard.number, shard.count);
}

static bool lend_target(const Array *target, Variables *variables, Report *report)
{
    const size_t size = array_size(target);
    return (!target->real ||
            variables_lend(variables, "target", "", 1, &size, target->real, report)) &&
           (!target->imaginary ||
            variables_lend(variables, "target_imaginary", "", 1, &size, target->imaginary, report));
}

static bool pack(const Variables *variables, Facts *facts, double **numbers, size_t *count,
                 Report *report)
{
    size_t capacity = 0;
    for (size_t i = 0; i < variables->count; i++) {
        const Variable *variable = &variables->items[i];
        char key[sizeof variable->array.name + sizeof VARIABLE] = "";
        text_append_to(key, sizeof key, VARIABLE "%s", variable->array.name);
        if (variable->text) {
            facts_text(facts, key, NULL, variable->text);
            continue;
        }
        const size_t size = variable_size(variable);
        if (!reserve(numbers, &capacity, *count + size, sizeof(double), report)) {
            return false;
        }
        memcpy(*numbers + *count, variable->store.memory, size * sizeof(double));
        *count += size;
        facts_count(facts, key, NULL, size);
    }
    return true;
}

static void note_request(const PartRequest *request, const Run *run, const Result *result,
                         Facts *facts)
{
    facts_text(facts, "key", NULL, request->key.text);
    facts_count(facts, "shard", NULL, request->shard.number);
    facts_count(facts, "shards", NULL, request->shard.count);
    facts_number(facts, "peak", NULL, found_peak(result), unit_si(DIM_FIELD));
    facts_truth(facts, "verified", NULL, request->verify);
    facts_truth(facts, "skip_metrics", NULL, run->skip_metrics);
    for (size_t i = 0; i < request->outputs->count; i++) {
        const Setting *output = &request->outputs->items[i];
        if (is_output(output)) {
            facts_text(facts, path_format(OUTPUT "%s", output->value).text, NULL, output->name);
        }
    }
}

/* Turns the checkpoint's values into the part. */
static bool finish(const PartRequest *request, size_t values, const Run *run, const Result *result,
                   Report *report)
{
    const int descriptor = result->store.descriptor;
    const size_t bytes = values * sizeof(double);
    char head[VALUES_AT] = "";
    text_append_to(head, sizeof head, MARK "%d %zu\n", BATCH_FORMAT_VERSION, values);
    Variables variables = {0};
    Facts facts = {0};
    double *numbers = NULL;
    size_t count = 0;
    Digest digest = {""};
    bool ok = digest_stretch(descriptor, VALUES_AT, bytes, request->path, &digest, report);
    note_request(request, run, result, &facts);
    facts_text(&facts, "values", NULL, digest.text);
    ok = ok && record_result(result, &variables, report) &&
         lend_target(&run->target, &variables, report) &&
         pack(&variables, &facts, &numbers, &count, report) &&
         write_at(descriptor, 0, request->path, head, sizeof head, report) &&
         checked_data_write(descriptor, VALUES_AT + bytes, request->path, &facts, numbers,
                            count * sizeof(double), report) &&
         checkpoint_rename(request->path, result, report);
    free(numbers);
    facts_free(&facts);
    variables_free(&variables);
    return ok;
}

static bool take_if_there(const PartRequest *request, Result *result, Report *report)
{
    Report quiet = {.on_progress = report->on_progress, .user = report->user};
    Part part;
    const Facts *facts = &part.checked.facts;
    const bool is_there =
        part_open(&part, request->path, &quiet) &&
        strcmp(fact_text(facts, "key"), request->key.text) == 0 &&
        part.shard.number == request->shard.number && part.shard.count == request->shard.count &&
        (!request->verify || fact_value(facts, "verified") != 0) &&
        part_check_values(&part, &quiet) &&
        details_decode(fact_text(facts, VARIABLE "details"), &result->details, &quiet);
    part_close(&part);
    return is_there;
}

bool part_make(const PartRequest *request, Engine *engine, Run *run, Result *result,
               bool *was_there, Report *report)
{
    const Checkpoint checkpoint = {request->path, request->key,
                                   shard_range(request->shard, grid_voxels(&result->grid)),
                                   request->interval};
    Verification verification;
    *was_there = take_if_there(request, result, report);
    if (*was_there) {
        return true;
    }
    const bool ok =
        report_progress(report, 0) &&
        verification_read(run, request->verify, &verification, report) &&
        checkpoint_simulate(&checkpoint, engine, run, result, report) &&
        verify_result(engine, run, verification, checkpoint.range, result, report) &&
        run_measure_rf(run, result, report) &&
        finish(request, checkpoint.range.count * result_voxel_size(result), run, result, report);
    if (!ok && report->status == BLOCHCL_CHECK_FAILED) {
        checkpoint_remove(request->path);
    }
    return ok;
}

static bool fail_damaged(const char *path, Report *report)
{
    return fail_input(report, "%s: is cut short or altered; copy it again, or run its shard again",
                      path);
}

bool part_open(Part *part, const char *path, Report *report)
{
    *part = (Part){.path = path, .descriptor = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC)};
    if (part->descriptor < 0) {
        return fail_input(report, "%s: cannot read it: %s; check the path and its permissions",
                          path, strerror(errno));
    }
    char head[VALUES_AT + 1] = "";
    const char *rest = read(part->descriptor, head, VALUES_AT) > 0 ? text_after(head, MARK) : NULL;
    if (!rest) {
        return fail_input(
            report, "%s: not a shard's part file; give the .part files that --shard wrote", path);
    }
    char *end = NULL;
    const unsigned long long version = strtoull(rest, &end, 10);
    if (version > BATCH_FORMAT_VERSION) {
        return fail_input(report,
                          "%s: has part format %llu, and this blochcl reads up to %d; use a newer "
                          "blochcl",
                          path, version, BATCH_FORMAT_VERSION);
    }
    part->values = strtoull(end, NULL, 10);
    if (version == 0 || part->values > SIZE_MAX / 32 ||
        !checked_data_read(part->descriptor, VALUES_AT + part->values * sizeof(double),
                           &part->checked)) {
        return fail_damaged(path, report);
    }
    part->shard = (Shard){(size_t)fact_value(&part->checked.facts, "shard"),
                          (size_t)fact_value(&part->checked.facts, "shards")};
    return (part->shard.number >= 1 && part->shard.number <= part->shard.count &&
            part->shard.count <= MAX_SHARDS) ||
           fail_damaged(path, report);
}

void part_close(Part *part)
{
    if (part->descriptor >= 0) {
        close(part->descriptor);
    }
    checked_data_free(&part->checked);
    part->descriptor = -1;
}

bool part_check_values(const Part *part, Report *report)
{
    Digest digest;
    return digest_stretch(part->descriptor, VALUES_AT, part->values * sizeof(double), part->path,
                          &digest, report) &&
           (strcmp(digest.text, fact_text(&part->checked.facts, "values")) == 0 ||
            fail_damaged(part->path, report));
}

static bool unpack(const Part *part, Variables *variables, Report *report)
{
    const CheckedData *checked = &part->checked;
    size_t used = 0;
    bool ok = true;
    for (size_t i = 0; ok && i < checked->facts.count; i++) {
        const Fact *fact = &checked->facts.items[i];
        const char *name = text_after(fact->key, VARIABLE);
        if (!name || fact->text) {
            ok = !name || variables_add_text(variables, name, fact->text, report);
            continue;
        }
        const size_t count = (size_t)fact->value;
        if (count > (checked->size - used) / sizeof(double)) {
            return fail_damaged(part->path, report);
        }
        Variable *variable = variables_add(variables, name, 1, &count, report);
        if (variable) {
            variable->store.memory = duplicate(checked->data + used, count, sizeof(double), report);
        }
        ok = variable && variable->store.memory;
        used += count * sizeof(double);
    }
    return ok;
}

/* Takes one number per voxel away from `saved`, if it has them. */
static double *take_numbers(const Saved *saved, const char *name, size_t voxels)
{
    Variable *variable = variables_find(&saved->variables, name);
    if (!variable || saved_size(saved, name) != voxels) {
        return NULL;
    }
    double *numbers = variable->store.memory;
    variable->store.memory = NULL;
    return numbers;
}

bool part_describe(const Part *part, Result *result, Run *run, Report *report)
{
    Saved saved = {.path = part->path};
    const bool ok =
        unpack(part, &saved.variables, report) && restore_result(&saved, result, report) &&
        (shard_range(part->shard, grid_voxels(&result->grid)).count * result_voxel_size(result) ==
             part->values ||
         fail_damaged(part->path, report));
    if (ok && run) {
        const Grid *grid = &result->grid;
        run->skip_metrics = fact_value(&part->checked.facts, "skip_metrics") != 0;
        run->target.real = take_numbers(&saved, "target", grid_voxels(grid));
        run->target.imaginary = take_numbers(&saved, "target_imaginary", grid_voxels(grid));
        for (run->target.rank = 0; run->target.rank < grid->rank; run->target.rank++) {
            run->target.shape[run->target.rank] = grid->axes[run->target.rank].length;
        }
    }
    variables_free(&saved.variables);
    return ok;
}

bool part_outputs(const Part *part, Settings *outputs, Report *report)
{
    bool ok = true;
    for (size_t i = 0; ok && i < part->checked.facts.count; i++) {
        const Fact *fact = &part->checked.facts.items[i];
        const char *path = text_after(fact->key, OUTPUT);
        ok = !path || !fact->text ||
             settings_add(outputs, output_kind_named(fact->text) ? fact->text : "output", path,
                          part->path, report);
    }
    return ok;
}
