#include "job/options.h"

#include "model/number.h"
#include "model/spins.h"

#include <blochcl/job.h>
#include <ctype.h>
#include <string.h>

#define ROW(group, kind, repeats, name, placeholder, help)                                         \
    {                                                                                              \
        name, placeholder, help, BLOCHCL_GROUP_##group, BLOCHCL_OPTION_##kind, repeats             \
    }
#define ONE(group, ...) ROW(group, VALUE, false, __VA_ARGS__)
#define MANY(group, ...) ROW(group, VALUE, true, __VA_ARGS__)
#define SWITCH(group, name, help) ROW(group, SWITCH, false, name, NULL, help)

static const Option options[] = {
    {"input", "FILE", "The waveform file", "", BLOCHCL_OPTION_INPUT_PATH, false},

    ONE(SPINS, "x", "SWEEP", "Position: 5mm, 1,2,5mm, -100..100mm/301 or -100:0.5:100mm"),
    ONE(SPINS, "y", "SWEEP", "Position along y"),
    ONE(SPINS, "z", "SWEEP", "Position along z"),
    ONE(SPINS, "df", "SWEEP", "Off-resonance, in Hz, or in ppm with --b0"),
    ONE(SPINS, "b1-scale", "SWEEP", "Factor on the RF (default 1)"),
    ONE(SPINS, "t1", "SWEEP", "Longitudinal relaxation time (default inf)"),
    ONE(SPINS, "t2", "SWEEP", "Transverse relaxation time (default inf)"),
    ONE(SPINS, "m0", "SWEEP", "Equilibrium magnetization (default 1)"),
    ONE(SPINS, "vx", "SWEEP", "Velocity along x, such as -50..50cm/s/101"),
    ONE(SPINS, "vy", "SWEEP", "Velocity along y"),
    ONE(SPINS, "vz", "SWEEP", "Velocity along z"),
    ONE(SPINS, "ax", "SWEEP", "Acceleration along x, such as 2m/s2"),
    ONE(SPINS, "ay", "SWEEP", "Acceleration along y"),
    ONE(SPINS, "az", "SWEEP", "Acceleration along z"),
    ONE(SPINS, "jx", "SWEEP", "Jerk along x, such as 100m/s3"),
    ONE(SPINS, "jy", "SWEEP", "Jerk along y"),
    ONE(SPINS, "jz", "SWEEP", "Jerk along z"),
    ONE(SPINS, "initial", "MX,MY,MZ", "Magnetization at the start (default 0,0,M0)"),
    ROW(SPINS, INPUT_PATH, false, "spins", "FILE",
        "A list of spins with a column per parameter, or a KomaMRI or JEMRIS phantom"),
    ONE(SPINS, "spin-variables", "NAMES",
        "What the columns or variables of --spins hold: \"x [mm],t2 [ms]\" or \"x=px[mm]\""),
    ROW(SPINS, NAMED_INPUT, true, "map", "PARAM=FILE",
        "One parameter, or a mask, over the grid: df=b0.nii, t1[ms]=maps.mat:t1"),
    MANY(SPINS, "spread", "PARAM=WIDTH",
         "Average x, y, z or df within each voxel: PARAM=WIDTH[/COUNT][:SHAPE], where SHAPE is "
         "uniform (default), gaussian or lorentzian; COUNT follows the waveform by default"),

    ONE(FILE, "dt", "TIME", "Length of each sample, for a file without times"),
    ONE(FILE, "columns", "NAMES", "Header for a table without one: \"b1_amp [G],b1_phase [deg]\""),
    ONE(FILE, "variables", "NAMES", "Which variables of an array file to read, and their units"),
    ONE(FILE, "blocks", "RANGE", "Only these blocks of a Pulseq file, such as 1..20"),
    ONE(FILE, "pulse", "N",
        "Only the Nth pulse of a Pulseq, .ini or .mod file, with its gradients"),
    MANY(FILE, "soft-delay", "NAME=TIME", "Value of a Pulseq soft delay, such as TE=20ms"),

    ONE(PULSE, "duration", "TIME", "Stretch the waveform to this length"),
    ONE(PULSE, "peak-b1", "FIELD", "Scale the RF to this peak, such as 12uT"),
    ONE(PULSE, "flip", "ANGLE", "Scale the RF to this flip angle, such as 90deg"),
    ONE(PULSE, "gx", "GRADIENT", "Constant gradient along x, such as 10mT/m"),
    ONE(PULSE, "gy", "GRADIENT", "Constant gradient along y"),
    ONE(PULSE, "gz", "GRADIENT", "Constant gradient along z"),

    ONE(NUCLEUS, "nucleus", "NAME",
        "1H (default), 2H, 3He, 7Li, 13C, 15N, 17O, 19F, 23Na, 31P or 129Xe"),
    ONE(NUCLEUS, "gamma", "RATIO", "Any other gyromagnetic ratio, such as 10.7084MHz/T"),
    ONE(NUCLEUS, "b0", "FIELD", "Main field, for ppm and --concomitant, such as 3T"),
    SWITCH(NUCLEUS, "trust-units",
           "Do not warn of values so large or small that the unit looks wrong"),

    ONE(SCANNER, "delay-gx", "TIME", "Delay of the x gradient; may be part of a sample"),
    ONE(SCANNER, "delay-gy", "TIME", "Delay of the y gradient"),
    ONE(SCANNER, "delay-gz", "TIME", "Delay of the z gradient"),
    ONE(SCANNER, "delay-rf", "TIME", "Delay of the RF"),
    MANY(SCANNER, "eddy", "AXES:SIZE:TAU",
         "An eddy current: x:1%:2ms, the cross term x>y:0.5%:2ms, or z>b0:0.1uT/mT/m:50ms"),
    ROW(SCANNER, INPUT_PATH, false, "girf", "FILE", "A measured gradient impulse response"),

    ONE(SIMULATION, "record", "WHEN", "States to keep: end (default), all, adc or every:N"),
    ONE(SIMULATION, "quantity", "NAME",
        "magnetization (default), propagator (Cayley-Klein) or spin-echo (crushed)"),
    ONE(SIMULATION, "relaxation", "MODEL", "exact (default), or linear for first order"),
    SWITCH(SIMULATION, "concomitant", "Add concomitant gradient fields; needs --b0"),
    ONE(SIMULATION, "repeat", "N", "Play the waveform N times"),
    SWITCH(SIMULATION, "steady-state", "Solve for the state after endless repetitions"),
    ONE(SIMULATION, "phase-cycle", "ANGLE", "RF phase step per repetition, such as 180deg"),
    ONE(SIMULATION, "rf-spoiling", "ANGLE", "Quadratic RF phase increment, such as 117deg"),
    SWITCH(SIMULATION, "ideal-spoiling", "Set Mxy to 0 between repetitions"),
    SWITCH(SIMULATION, "keep-signal", "Sum the signal at the ADC samples, even without --signal"),
    ONE(SIMULATION, "noise", "SD", "Gaussian noise on the signal's real and imaginary parts"),
    ONE(SIMULATION, "seed", "N", "Seed of the noise, and of a comparison's subset (default 0)"),
    ONE(SIMULATION, "find-peak-b1", "INVERSION",
        "Run at the lowest peak B1 that inverts every voxel this well, such as 95%"),

    ONE(DEVICE, "backend", "NAME", "opencl (default), or reference for the float64 CPU path"),
    ONE(DEVICE, "device", "DEVICE",
        "An index, part of a name, gpu, cpu or all (default: the best GPU, else a CPU)"),
    ONE(DEVICE, "method", "NAME", "auto (default), or direct for every voxel and sample"),
    ONE(DEVICE, "precision", "NAME", "single (default) or double"),

    ROW(OUTPUT, OUTPUT_PATH, true, "output", "FILE",
        "Write the result: .npy .csv .h5 .mat .nii, or a figure: .png .svg .pdf"),
    ROW(OUTPUT, OUTPUT_PATH, false, "signal", "FILE",
        "Write the sum of Mxy at each ADC sample, as data or a figure"),
    ROW(OUTPUT, OUTPUT_PATH, false, "kspace", "FILE",
        "Write the k-space coordinates of the ADC samples, in cycles/m, as data or a figure"),
    ROW(OUTPUT, OUTPUT_PATH, true, "flip-map", "FILE",
        "Write each voxel's flip angle, as data in rad or as a figure"),
    ROW(OUTPUT, OUTPUT_PATH, true, "metrics", "FILE",
        "Write the metrics for each value of B1 scale, df and the like, as .csv or a figure"),
    ROW(OUTPUT, INPUT_PATH, false, "target", "FILE",
        "The wanted |Mxy|/M0, or what --fit names: over the grid, or one number for all"),
    ONE(OUTPUT, "dtype", "TYPE",
        "Of the saved values: float64 (default), or float32 at half the size"),
    SWITCH(OUTPUT, "skip-metrics", "Do not measure the profile"),

    ROW(SAR, INPUT_PATH, false, "vop", "FILE[:VARIABLE]",
        "Virtual observation points for local SAR: (count, channels, channels), W/kg per uT^2"),
    ROW(SAR, INPUT_PATH, false, "global-q", "FILE[:VARIABLE]", "The same for global SAR"),
    ONE(SAR, "tr", "TIME", "Time to average power and SAR over (default: the waveform's length)"),

    ONE(LIMITS, "max-b1", "FIELD", "Largest B1 on each channel, such as 25uT"),
    ONE(LIMITS, "max-gradient", "GRADIENT", "Largest gradient on each axis, such as 50mT/m"),
    ONE(LIMITS, "max-slew", "SLEW", "Largest slew rate on each axis, such as 120T/m/s"),
    ONE(LIMITS, "rf-raster", "TIME", "Raster of the RF in a written .seq file (default 1us)"),
    ONE(LIMITS, "gradient-raster", "TIME", "Raster of its gradients (default 10us)"),
    ONE(LIMITS, "block-raster", "TIME", "Raster of its blocks (default: that of the gradients)"),
    ONE(LIMITS, "adc-raster", "TIME", "Raster of its ADC dwell times (default 100ns)"),
    ONE(LIMITS, "rf-dead-time", "TIME",
        "Least time in a block before RF (default 0; for design 100us)"),
    ONE(LIMITS, "rf-ringdown", "TIME",
        "Least time in a block after RF (default 0; for design 30us)"),
    ONE(LIMITS, "adc-dead-time", "TIME",
        "Least time in a block around an ADC (default 0; for design 20us)"),

    ONE(OPTIMIZATION, "fit", "NAME",
        "What --target holds: magnitude (|Mxy|, the default), mxy, mz or spin-echo"),
    ONE(OPTIMIZATION, "vary", "PARTS", "rf (default), or rf,gradient"),
    ROW(OPTIMIZATION, INPUT_PATH, false, "weights", "FILE",
        "Weight of each voxel's squared error, shaped like a target (default 1)"),
    ONE(OPTIMIZATION, "max-rms-b1", "FIELD", "Largest RMS B1, over the waveform or --tr"),
    ONE(OPTIMIZATION, "max-sar", "SAR", "Largest local SAR, such as 10W/kg; needs --vop"),
    ONE(OPTIMIZATION, "max-global-sar", "SAR", "Largest global SAR; needs --global-q"),
    ONE(OPTIMIZATION, "time-limit", "TIME",
        "Stop after this long (default 60s, or none with --evaluations)"),
    ONE(OPTIMIZATION, "evaluations", "N", "Stop after N derivatives, which is repeatable"),
    ONE(OPTIMIZATION, "goal", "NRMSE", "Stop once the error is this small, such as 2%"),

    ONE(FIGURE, "title", "TEXT", "Title of the figure"),
    ONE(FIGURE, "show", "PANELS", "Which panels to draw, such as mxy,mz or flip"),
    ONE(FIGURE, "scale", "SCALE", "linear (default) or db"),
    ONE(FIGURE, "normalise", "HOW",
        "Divide |Mxy| by its peak, or by that of each row: none, peak or row"),
    MANY(FIGURE, "slice", "AXIS=VALUE", "Where to cut an axis that is not drawn, such as z=0mm"),

    ONE(COMPARISON, "tolerance", "ERROR",
        "Largest difference that passes, in M0 (default 1e-4, or 1e-10 in double precision)"),
    ONE(COMPARISON, "against", "DEVICE", "Compare with this device in place of the reference"),
    ONE(COMPARISON, "subset", "N", "Check N seeded voxels, or all (default: all unless slow)"),
    {0},
};

const Option *job_options(void)
{
    return options;
}

bool option_is(const char *typed, const char *known)
{
    for (; *known; typed++, known++) {
        if (*known != (*typed == '_' ? '-' : tolower((unsigned char)*typed))) {
            return false;
        }
    }
    return !*typed;
}

const Option *option_find(const Option *table, const char *name, Report *report)
{
    Nearest nearest = {.wanted = name};
    return option_find_nearest(table, &nearest, report);
}

const Option *option_find_nearest(const Option *table, Nearest *nearest, Report *report)
{
    for (const Option *option = table; option->name; option++) {
        if (option_is(nearest->wanted, option->name)) {
            return option;
        }
    }
    for (const Option *option = table; option->name; option++) {
        nearest_offer(nearest, option->name);
    }
    fail_input(report, "\"%.60s\" is unknown; did you mean \"%s\"?", nearest->wanted,
               nearest->best ? nearest->best : "");
    return NULL;
}

Dimension option_dimension(const Option *option)
{
    static const struct {
        const char *placeholder;
        Dimension dimension;
    } kinds[] = {{"TIME", DIM_TIME},   {"LENGTH", DIM_LENGTH}, {"FREQUENCY", DIM_FREQUENCY},
                 {"ANGLE", DIM_ANGLE}, {"FIELD", DIM_FIELD},   {"GRADIENT", DIM_GRADIENT},
                 {"SLEW", DIM_SLEW},   {"AREA", DIM_AREA},     {"RATIO", DIM_GAMMA},
                 {"SAR", DIM_SAR}};
    const int param = param_find(option->name);
    if (param >= 0) {
        return param_info(param)->dimension;
    }
    for (size_t i = 0; option->placeholder && i < COUNT_OF(kinds); i++) {
        if (strstr(option->placeholder, kinds[i].placeholder)) {
            return kinds[i].dimension;
        }
    }
    return DIM_NONE;
}

int mapped_param(const Setting *setting)
{
    char name[AXIS_NAME_SIZE] = "";
    text_append_to(name, sizeof name, "%.*s", (int)strcspn(setting->value, "[(= "), setting->value);
    return param_find(name);
}

static bool is_switched_off(Setting setting)
{
    Report ignored;
    bool is_on = true;
    return settings_switch(&(Settings){&setting, 1, 1}, setting.name, &is_on, &ignored) && !is_on;
}

static bool excludes(const Setting *a, const Setting *b)
{
    static const char *const pairs[][2] = {{"flip", "peak-b1"},         {"flip", "find-peak-b1"},
                                           {"peak-b1", "find-peak-b1"}, {"nucleus", "gamma"},
                                           {"repeat", "steady-state"},  {"blocks", "pulse"}};
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        if (strcmp(pairs[i][0], a->name) == 0 && strcmp(pairs[i][1], b->name) == 0) {
            return !is_switched_off(*b);
        }
    }
    /* A B1 map multiplies any scale, and a df map adds to any offset. */
    const int param = strcmp(a->name, "map") == 0 ? mapped_param(a) : -1;
    return param >= 0 && param != PARAM_B1_SCALE && param != PARAM_DF &&
           param == param_find(b->name);
}

bool settings_contradict(const Setting *a, const Setting *b)
{
    return excludes(a, b) || excludes(b, a);
}

bool target_number(const char *text, double complex *number)
{
    double parts[2] = {0};
    for (int part = 0; part < 2; part++) {
        double value = 0;
        const char *end = number_parse(text, &value);
        const bool is_imaginary = end && (*end == 'i' || *end == 'j');
        if (!end || (part == 1 && !is_imaginary)) {
            return false;
        }
        parts[is_imaginary] = value;
        text = end + is_imaginary;
        if (is_imaginary || (*text != '+' && *text != '-')) {
            break;
        }
    }
    *number = parts[0] + I * parts[1];
    return !*text;
}

const char *option_input_path(const Option *option, const char *value)
{
    const char *equals = strchr(value, '=');
    if (option->kind == BLOCHCL_OPTION_NAMED_INPUT && equals) {
        return equals + 1;
    }
    double complex number;
    const bool is_number = strcmp(option->name, "target") == 0 && target_number(value, &number);
    return option->kind == BLOCHCL_OPTION_INPUT_PATH && !is_number ? value : NULL;
}

void warn_ineffective(const Settings *settings, const char *name, const char *because,
                      Report *report)
{
    const Setting *setting = settings_find(settings, name);
    if (setting) {
        report_warn(report, "%s: has no effect %s", setting->place, because);
    }
}

void ineffective_add(IneffectiveList *list, const Setting *setting)
{
    if (setting && list->first) {
        text_append_to(list->others, sizeof list->others, ", %s%s",
                       strncmp(setting->place, "--", 2) == 0 ? "--" : "", setting->name);
    } else if (setting) {
        list->first = setting;
    }
}

void ineffective_warn(const IneffectiveList *list, const char *because, Report *report)
{
    if (list->first) {
        report_warn(report, "%s%s: %s no effect %s", list->first->place, list->others,
                    *list->others ? "have" : "has", because);
    }
}

void warn_ineffective_group(const Settings *settings, const char *group, const char *because,
                            Report *report)
{
    IneffectiveList list = {0};
    for (const Option *option = options; option->name; option++) {
        if (strcmp(option->group, group) == 0) {
            ineffective_add(&list, settings_find(settings, option->name));
        }
    }
    ineffective_warn(&list, because, report);
}
