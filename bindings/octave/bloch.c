/* Hargreaves' bloch as a MEX function on the C API. bloch.m has its help. */
#include <blochcl/blochcl.h>
#include <blochcl/compat.h>
#include <mex.h>
#include <stdio.h>
#include <string.h>

enum { MAX_MATRICES = 11, BLOCK = 4096, TEXT_SIZE = 256 };

/* Kept between calls, with its built kernels. */
static blochcl_simulator *simulator;

/* Raising a warning or an error may not return, so both wait until the handles are freed. */
typedef struct {
    blochcl_report report;
    char warnings[BLOCHCL_MESSAGE_SIZE];
    blochcl_job *job;
    blochcl_result *result;
} Call;

static void free_simulator(void)
{
    blochcl_simulator_free(simulator);
    simulator = NULL;
}

static void keep_warning(void *user, const char *message)
{
    char *warnings = user;
    const size_t used = strlen(warnings);
    (void)snprintf(warnings + used, BLOCHCL_MESSAGE_SIZE - used, "%s%s", used ? "\n" : "", message);
}

/* The arguments before the first text. */
static int read_matrices(int count, const mxArray *inputs[], blochcl_matrix *matrices)
{
    int i = 0;
    for (; i < count && i < MAX_MATRICES && !mxIsChar(inputs[i]); i++) {
        const mxArray *input = inputs[i];
        if (!mxIsDouble(input) || mxIsSparse(input)) {
            mexErrMsgIdAndTxt("blochcl:input",
                              "argument %d is not a full array of doubles; use full(double(...))",
                              i + 1);
        }
        matrices[i] = (blochcl_matrix){mxGetM(input), mxGetN(input), mxGetPr(input),
                                       mxIsComplex(input) ? mxGetPi(input) : NULL};
    }
    for (int option = i; option < count; option++) {
        if (!mxIsChar(inputs[option]) || mxGetNumberOfElements(inputs[option]) >= TEXT_SIZE ||
            (count - i) % 2 != 0) {
            mexErrMsgIdAndTxt("blochcl:input",
                              "argument %d does not fit; after the numbers give only pairs of "
                              "text, as in 'precision', 'double'",
                              option + 1);
        }
    }
    return i;
}

static bool set_options(Call *call, int count, const mxArray *pairs[])
{
    bool ok = true;
    for (int i = 0; ok && i < count; i += 2) {
        char name[TEXT_SIZE] = "", value[TEXT_SIZE] = "";
        mxGetString(pairs[i], name, TEXT_SIZE);
        mxGetString(pairs[i + 1], value, TEXT_SIZE);
        ok = !blochcl_job_set(call->job, name, value, &call->report);
    }
    return ok;
}

static bool write_outputs(Call *call, const size_t shape[3], int count, mxArray *outputs[])
{
    const size_t size = shape[0] * shape[1] * shape[2];
    if (blochcl_result_size(call->result) != 3 * size) {
        (void)snprintf(
            call->report.message, BLOCHCL_MESSAGE_SIZE,
            "an option changes the shape of the result; give only those of the back end");
        return false;
    }
    const mwSize sizes[3] = {(mwSize)shape[0], (mwSize)shape[1], (mwSize)shape[2]};
    for (int k = 0; k < count; k++) {
        outputs[k] = mxCreateNumericArray(shape[2] > 1 ? 3 : 2, sizes, mxDOUBLE_CLASS, mxREAL);
    }
    double block[3 * BLOCK];
    for (size_t first = 0; first < size; first += BLOCK) {
        const size_t length = size - first < BLOCK ? size - first : BLOCK;
        if (blochcl_result_read(call->result, 3 * first, 3 * length, block, &call->report)) {
            return false;
        }
        for (int k = 0; k < count; k++) {
            double *values = mxGetPr(outputs[k]) + first;
            for (size_t i = 0; i < length; i++) {
                values[i] = block[3 * i + k];
            }
        }
    }
    return true;
}

void mexFunction(int nlhs, mxArray *plhs[], int nrhs, const mxArray *prhs[])
{
    if (nlhs > 3) {
        mexErrMsgIdAndTxt("blochcl:input", "there are only three outputs: mx, my and mz");
    }
    blochcl_matrix matrices[MAX_MATRICES];
    const int count = read_matrices(nrhs, prhs, matrices);
    mexAtExit(free_simulator);

    Call call = {.report = {.on_warning = keep_warning, .user = call.warnings}};
    blochcl_report *report = &call.report;
    size_t shape[3];
    const bool ok = (simulator || !blochcl_simulator_create(&simulator, report)) &&
                    !blochcl_job_create(&call.job, report) &&
                    set_options(&call, nrhs - count, prhs + count) &&
                    !blochcl_job_set_hargreaves(call.job, matrices, (size_t)count, shape, report) &&
                    !blochcl_run(simulator, call.job, &call.result, report) &&
                    write_outputs(&call, shape, nlhs > 0 ? nlhs : 1, plhs);
    blochcl_result_free(call.result);
    blochcl_job_free(call.job);

    if (*call.warnings) {
        mexWarnMsgIdAndTxt("blochcl:warning", "%s", call.warnings);
    }
    if (!ok) {
        mexErrMsgIdAndTxt(report->status == BLOCHCL_SYSTEM_FAILURE ? "blochcl:system"
                                                                   : "blochcl:input",
                          "%s", report->message);
    }
}
