#include "engine/stage.h"

#include "model/memory.h"
#include "model/number.h"

/* Less work than this is done before any other method has made its tables. */
static const double LEAST_STEPS = 1e6;

bool stage_encode(Stage *stage, Report *report)
{
    Processors *processors = stage->processors;
    if (!stage->encodings) {
        stage->method = &direct_method;
        stage->encodings = allocate(processors->count, sizeof(Encoding), report);
    }
    for (size_t p = 0; stage->encodings && !stage->is_encoded && p < processors->count; p++) {
        Encoding *encoding = &stage->encodings[p];
        encoding->processor = processors->at_work = &processors->items[p];
        encoding->problem = &stage->problem;
        encoding->bounds = &stage->bounds;
        encoding->options = stage->options;
        if (!encoding->processor->is_dropped &&
            !encoding->processor->backend->encode(encoding, report)) {
            return false;
        }
    }
    stage->is_encoded = stage->encodings != NULL;
    return stage->is_encoded;
}

static size_t first_processor(const Stage *stage)
{
    size_t p = 0;
    while (stage->processors->items[p].is_dropped) {
        p++;
    }
    return p;
}

const Encoding *stage_first_encoding(const Stage *stage)
{
    return &stage->encodings[first_processor(stage)];
}

/* False if only direct can serve. `on_grid` receives the problem that the request points to. */
static bool make_request(const Stage *stage, VoxelRange range, Problem *on_grid,
                         MethodRequest *request)
{
    const double share =
        stage->expanded ? (double)range.count / (double)grid_voxels(stage->expanded->grid) : 0;
    const double spins = stage->bounds.spins * stage->bounds.kept * share;
    if (!stage->expanded || spins * (double)stage->problem.waveform->count < LEAST_STEPS) {
        return false;
    }
    const Encoding *encoding = stage_first_encoding(stage);
    *on_grid = stage->problem;
    on_grid->spins = &stage->expanded->spins;
    const Field *mask = &stage->problem.spins->fields[PARAM_MASK];
    *request = (MethodRequest){on_grid,
                               &stage->bounds,
                               &encoding->plan,
                               encoding->processor->device,
                               .mask = mask->values && stage->expanded->each == 1 ? mask : NULL,
                               .processors = stage->processors->items,
                               .processor_count = stage->processors->count,
                               .voxels = range.count * stage->expanded->each,
                               .spins = spins,
                               .error_budget = stage->options.error_budget,
                               .magnification = stage->magnification};
    return true;
}

bool stage_estimate(const Stage *stage, VoxelRange range, ChosenMethod *chosen, Report *report)
{
    Problem on_grid;
    MethodRequest request;
    *chosen = (ChosenMethod){&direct_method, NULL, 1};
    return !make_request(stage, range, &on_grid, &request) ||
           method_choose(&request, chosen, report);
}

void stage_keep_estimate(Stage *stage, ChosenMethod chosen)
{
    method_free_tables(stage->estimate.method, stage->estimate.tables);
    stage->estimate = chosen;
}

static bool open_direct(Stage *stage, StageWorker *worker, Report *report)
{
    worker->solver.encoding = stage_first_encoding(stage);
    stage->processors->at_work = worker->solver.encoding->processor;
    return direct_method.open(&worker->solver, NULL, &(size_t){0}, report) != NULL;
}

bool stage_choose(Stage *stage, const Problem *whole, StageWorker *worker, VoxelRange range,
                  Report *report)
{
    Problem on_grid;
    MethodRequest request;
    if (!make_request(stage, range, &on_grid, &request)) {
        return true;
    }
    ChosenMethod chosen = stage->estimate;
    const bool is_known = chosen.method && range.count == grid_voxels(stage->expanded->grid);
    if (is_known) {
        stage->estimate = (ChosenMethod){0};
    }
    const bool ok = is_known || method_choose(&request, &chosen, report);
    stage->method = chosen.method;
    stage->tables = chosen.tables;
    if (!ok || !stage->tables) {
        return ok;
    }
    const Method *method = stage->method;
    kernel_plan_expect(&stage->encodings[first_processor(stage)].plan,
                       method->direct_spins ? (double)method->direct_spins(stage->tables) : 0);
    if (!open_direct(stage, worker, report) ||
        (!stage->check && (stage->check = allocate(1, sizeof *stage->check, report)) == NULL)) {
        return false;
    }
    spot_check_choose(stage->check, whole, stage->expanded, stage->problem.quantity, range);
    request.direct = worker->solver.direct;
    return method->prepare(&request, stage->tables, report);
}

void stage_release(Stage *stage)
{
    for (size_t p = 0; stage->tables && p < stage->processors->count; p++) {
        kernel_plan_expect(&stage->encodings[p].plan, stage->bounds.spins);
    }
    method_free_tables(stage->method, stage->tables);
    stage_keep_estimate(stage, (ChosenMethod){0});
    stage->tables = NULL;
    stage->method = &direct_method;
}

bool stage_open(Stage *stage, size_t processor, StageWorker *worker, Report *report)
{
    stage->processors->at_work = &stage->processors->items[processor];
    worker->solver.encoding = &stage->encodings[processor];
    worker->state = stage->method->open(&worker->solver, stage->tables, &worker->tile_size, report);
    return worker->state != NULL;
}

void stage_close(const Stage *stage, StageWorker *worker)
{
    if (worker->state) {
        stage->method->close(worker->state);
    }
    worker->state = NULL;
}

/* `voxels` are those of the problem that the tile is filled for. */
static bool fill_grid(const Stage *stage, StageWorker *worker, Tile tile, VoxelRange voxels,
                      Report *report)
{
    const size_t components = quantity_components(stage->problem.quantity);
    const size_t end = tile.first + tile.count;
    tile.spins = &stage->expanded->spins;
    for (; tile.first < end; tile.first += tile.count, tile.values += tile.count * components) {
        tile.count = smaller_of(end - tile.first, worker->tile_size);
        if (!stage->method->fill(worker->state, &tile, report)) {
            return false;
        }
        spot_check_note(stage->check, &tile, voxels);
    }
    return true;
}

bool stage_run(const Stage *stage, StageWorker *worker, const Tile *tile, Report *report)
{
    return stage->method->takes_any_spins
               ? stage->method->fill(worker->state, tile, report)
               : fill_grid(stage, worker, *tile, (VoxelRange){tile->first, tile->count}, report);
}

bool stage_run_list(const Stage *stage, StageWorker *worker, const SpinList *list,
                    const Tile *output, Report *report)
{
    if (stage->method->takes_any_spins) {
        const Tile tile = {&list->spins, 0, list->count, output->values, output->signal};
        return stage->method->fill(worker->state, &tile, report);
    }
    const Quantity quantity = stage->problem.quantity;
    const size_t first = list->voxels[0], last = list->voxels[list->voxel_count - 1];
    const VoxelRange range = expanded_grid_range(stage->expanded, first, last);
    if (!reserve(&worker->values, &worker->capacity, range.count * quantity_components(quantity),
                 sizeof(double), report) ||
        !fill_grid(stage, worker, (Tile){NULL, range.first, range.count, worker->values, NULL},
                   (VoxelRange){first, last + 1 - first}, report)) {
        return false;
    }
    expanded_grid_gather(stage->expanded, list, quantity, range.first, worker->values,
                         output->values);
    return true;
}

bool stage_check(Stage *stage, StageWorker *worker, double *error, Report *report)
{
    *error = NAN;
    return !stage->tables || (open_direct(stage, worker, report) &&
                              spot_check_error(stage->check, &worker->solver, error, report));
}

void stage_worker_free(StageWorker *worker)
{
    solver_close(&worker->solver);
    free(worker->values);
}

void stage_free(Stage *stage)
{
    stage_release(stage);
    for (size_t p = 0; stage->encodings && p < stage->processors->count; p++) {
        encoding_free(&stage->encodings[p]);
    }
    free(stage->encodings);
    free(stage->check);
    stage->encodings = NULL;
    stage->check = NULL;
    stage->is_encoded = false;
}
