/* The kernels in their GPU form, compiled for real GPUs. Prints the registers that each takes. */
#include "variants.h"

#include "adjoint/cases.h"
#include "model/text.h"
#include "opencl/adjoint_layout.h"
#include "opencl/shape.h"
#include "opencl/sources.h"
#include "opencl/tables.h"
#include "system/files.h"
#include "system/output.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define NVIDIA_LIBCLC LIBCLC "/nvptx64--nvidiacl.bc"
#define AMD_LIBCLC LIBCLC "/amdgcn--amdhsa.bc"

static const Device gpu = {.is_gpu = true,
                           .has_fp64 = true,
                           .has_fma = true,
                           .double_cost = 32,
                           .max_constant = 64 << 10,
                           .max_local = 32 << 10,
                           .max_group = 256};
static const Variant floats = {.arithmetic = ARITHMETIC_FLOAT};

typedef struct {
    long nvidia, amd_vector, amd_scalar; /* registers; 0 without ptxas */
    bool nvidia_spills, amd_spills, moves_scalars, has_calls, has_fp64, has_products;
} Usage;

/* Runs a shell command in the scratch folder, and gives all that it prints. */
static char *output_of(char *command)
{
    Bytes output;
    char *line = text_format(&report, "cd '%s' && %s >output 2>&1", scratch_path("").text, command);
    const int status = system(line);
    assert_ok(file_read(scratch_path("output").text, 1 << 28, &output, &report));
    ck_assert_msg(status == 0, "%s: %.1000s", command, output.data);
    free(line);
    free(command);
    return output.data;
}

/* Any warning is an error; without fp64, so is a literal that lacks its f. */
static char *assembly(const char *target, const char *libclc, bool may_use_fp64)
{
    return output_of(text_format(
        &report,
        "'" CLANG "' -cl-std=CL1.2 -O3 -S -Werror -Wno-linker-warnings -Wno-unknown-warning-option "
        "-nogpulib -target %s %s -Xclang -mlink-builtin-bitcode "
        "-Xclang '%s' "
        "kernel.cl -o -",
        target, may_use_fp64 ? "" : "-Xclang -cl-ext=-cl_khr_fp64", libclc));
}

/* Of the numbers that follow the label, which must occur. */
static long largest_after(const char *text, const char *label)
{
    long largest = -1;
    for (const char *at = strstr(text, label); at; at = strstr(at + 1, label)) {
        const long number = strtol(at + strlen(label), NULL, 10);
        largest = number > largest ? number : largest;
    }
    ck_assert_msg(largest >= 0, "the compiler does not report \"%s\"", label);
    return largest;
}

static Usage compile(const char *source, bool may_use_fp64)
{
    scratch_file("kernel.cl", source);
    char *ptx = assembly("nvptx64--nvidiacl -march=sm_75", NVIDIA_LIBCLC, may_use_fp64);
    char *gcn = assembly("amdgcn--amdhsa -mcpu=gfx906", AMD_LIBCLC, may_use_fp64);
    Usage usage = {.amd_vector = largest_after(gcn, "; NumVgprs:"),
                   .amd_scalar = largest_after(gcn, "; NumSgprs:"),
                   .nvidia_spills = strstr(ptx, ".local"),
                   .amd_spills = largest_after(gcn, "; ScratchSize:") ||
                                 largest_after(gcn, ".vgpr_spill_count:"),
                   .moves_scalars = largest_after(gcn, ".sgpr_spill_count:"),
                   .has_calls = strstr(ptx, "call.uni") || strstr(gcn, "s_swappc"),
                   .has_fp64 = strstr(ptx, ".f64") || strstr(gcn, "_f64"),
                   .has_products = strstr(ptx, "mul.rn.f32") || strstr(ptx, "mul.f32")};
    if (access(PTXAS, X_OK) == 0) {
        scratch_file("kernel.ptx", ptx);
        char *log = output_of(text_format(&report, "'" PTXAS "' -v -arch sm_75 kernel.ptx"));
        usage.nvidia = largest_after(log, "Used ");
        usage.nvidia_spills |= largest_after(log, "stack frame, ") > 0;
        free(log);
    }
    free(ptx);
    free(gcn);
    return usage;
}

/* Frees the definitions. */
static void assert_fits_registers(const char *file, const Variant *variant, char *definitions,
                                  const char *name)
{
    const KernelSource *kernel = kernel_sources;
    while (strcmp(kernel->file, file) != 0) {
        kernel++;
    }
    char *source = text_format(&report, "%s%s", definitions, kernel->text);
    const char *folder = getenv("BLOCHCL_KERNEL_FOLDER");
    if (folder) { /* for drivers/vendor_compilers.py, in place of the checks here */
        char *path = text_format(&report, "%s/%s, %zu bytes.cl", folder, name, strlen(source));
        assert_ok(output_write_whole(path, source, strlen(source), &report));
        free(path);
        free(definitions);
        free(source);
        return;
    }
    const bool is_double = variant->arithmetic == ARITHMETIC_DOUBLE;
    const Usage usage = compile(source, is_double);
    printf("sm_75 %3ld, gfx906 %3ld vector %3ld scalar: %s\n", usage.nvidia, usage.amd_vector,
           usage.amd_scalar, name);
    fflush(stdout);
    ck_assert_msg(!usage.nvidia_spills, "%s: spills on nvptx64", name);
    ck_assert_msg(!usage.amd_spills, "%s: spills on amdgcn", name);
    /* Eight channels' 64-bit words can outnumber the scalar registers; memory is not touched. */
    ck_assert_msg(!usage.moves_scalars ||
                      (variant->arithmetic != ARITHMETIC_FLOAT && variant->rf_terms >= 16),
                  "%s: moves scalar registers into vector ones", name);
    ck_assert_msg(!usage.has_calls, "%s: calls a function that was not inlined", name);
    ck_assert_msg(usage.has_fp64 == is_double, "%s: has the wrong precision", name);
    ck_assert_msg(!usage.has_products || variant->arithmetic != ARITHMETIC_PAIR,
                  "%s: has a product that a compiler could fuse into a sum", name);
    free(definitions);
    free(source);
}

START_TEST(every_variant_stays_in_registers_and_in_its_precision)
{
    KernelPlan plan;
    for (size_t i = 0; covering_plan(i, &plan); i++) {
        assert_fits_registers(
            "direct.cl", &plan.variant,
            shape_definitions(&plan.variant, shape_for(&gpu, &plan.variant), &report),
            variant_name(&plan.variant).text);
        kernel_plan_free(&plan);
    }
}
END_TEST

static const char *const table_kernels[] = {"contract.cl", "compose.cl"};

START_TEST(table_kernels_stay_in_registers_and_in_floats)
{
    assert_fits_registers(table_kernels[_i], &floats,
                          shape_definitions(&floats, shape_for_tables(&gpu), &report),
                          table_kernels[_i]);
}
END_TEST

START_TEST(the_peak_kernel_stays_in_registers_and_in_floats)
{
    assert_fits_registers(
        "peak.cl", &floats,
        text_format(&report, "#define WIDTH 1\n#define CHAINS 16\n#define ROUND 8\n"), "peak.cl");
}
END_TEST

static const struct {
    unsigned features;
    Accuracy accuracy;
    double spins; /* few get the padded program */
} tapes[] = {{RELAXING | CHANNELS | SPOILED, ACCURACY_SINGLE, 1e9},
             {REAL_RF, ACCURACY_SINGLE, 1e9},
             {TIME_MAPS | LINEAR | MOVING, ACCURACY_SINGLE, 1e9},
             {TIME_MAPS | B1_MAP | LARGE_ANGLES, ACCURACY_EXTENDED, 1e9},
             {TIME_MAPS | B1_MAP, ACCURACY_DOUBLE, 1e9},
             {RELAXING, ACCURACY_SINGLE, 1}};

START_TEST(the_adjoint_stays_in_registers_and_in_its_precision)
{
    Case given;
    Tape tape = {0};
    case_make(&given, tapes[_i].features, 30, 2);
    Bounds bounds = bounds_of(&given.problem);
    bounds.spins = tapes[_i].spins;
    assert_ok(tape_make(&tape, &given.problem, &bounds,
                        (PlanOptions){.accuracy = tapes[_i].accuracy}, &gpu, &report));
    const AdjointLayout layout = adjoint_layout(&gpu, &tape, gpu.max_group);
    char *name = text_format(&report, "adjoint, %s", variant_name(&tape.plan.variant).text);
    assert_fits_registers("adjoint.cl", &tape.plan.variant,
                          adjoint_definitions(&layout, &tape, &report), name);
    free(name);
    tape_free(&tape);
    case_free(&given);
}
END_TEST

START_TEST(scratch_a_call_a_product_and_a_double_literal_are_noticed)
{
    const Usage usage = compile("__attribute__((noinline)) float square(float x) { return x * x; }"
                                "__kernel void wrong(__global float *x, int n) {"
                                "    float many[999];"
                                "    for (int i = 0; i < n; i++) { many[i] = x[i] * 0.1; }"
                                "    x[0] = square(many[n / 2]);"
                                "}",
                                true);
    ck_assert(usage.nvidia_spills && usage.amd_spills && usage.has_calls && usage.has_fp64 &&
              usage.has_products);
}
END_TEST

void add_tests(TCase *tests)
{
    require_tool(CLANG, "clang");
    require_tool(NVIDIA_LIBCLC, "libclc of clang's version");
    use_rig(tests);
    tcase_add_test(tests, every_variant_stays_in_registers_and_in_its_precision);
    tcase_add_loop_test(tests, table_kernels_stay_in_registers_and_in_floats, 0,
                        COUNT_OF(table_kernels));
    tcase_add_test(tests, the_peak_kernel_stays_in_registers_and_in_floats);
    tcase_add_loop_test(tests, the_adjoint_stays_in_registers_and_in_its_precision, 0,
                        COUNT_OF(tapes));
    tcase_add_test(tests, scratch_a_call_a_product_and_a_double_literal_are_noticed);
}
