/* The one table behind flags, job-file keys and help. */
#ifndef BLOCHCL_JOB_OPTIONS_H
#define BLOCHCL_JOB_OPTIONS_H

#include "model/settings.h"
#include "model/text.h"

#include <complex.h>

const Option *job_options(void);

/* Whether a name as typed means `known`: letter case does not matter, and _ stands for -. */
bool option_is(const char *typed, const char *known);

/* Refuses an unknown name and suggests the nearest; the caller adds the place. */
const Option *option_find(const Option *table, const char *name, Report *report);

/* The same for nearest->wanted, where further names have been offered as suggestions. */
const Option *option_find_nearest(const Option *table, Nearest *nearest, Report *report);

/* Whether two options of a job say one thing in different ways, so that only one may be given. */
bool settings_contradict(const Setting *a, const Setting *b);

/* Of its values, as its name or placeholder tells. */
Dimension option_dimension(const Option *option);

/* The parameter that a "map" names, or -1. */
int mapped_param(const Setting *setting);

/* Whether a "target" is one number for all voxels, such as 1, 1i or 0.6-0.8i, and not a file. */
bool target_number(const char *text, double complex *number);

/* The file that a value of this option reads, as a pointer into it, or NULL. */
const char *option_input_path(const Option *option, const char *value);

/* Warns that the option, if given, has no effect `because`. */
void warn_ineffective(const Settings *settings, const char *name, const char *because,
                      Report *report);

/* The same for a group's options, in one warning. */
void warn_ineffective_group(const Settings *settings, const char *group, const char *because,
                            Report *report);

/* Options that have no effect for one reason. Start from {0}; a NULL setting adds nothing. */
typedef struct {
    const Setting *first;
    char others[400];
} IneffectiveList;

void ineffective_add(IneffectiveList *list, const Setting *setting);
void ineffective_warn(const IneffectiveList *list, const char *because, Report *report);

#endif
