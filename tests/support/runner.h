/* What running tests takes on each system. */
#ifndef BLOCHCL_TESTS_RUNNER_H
#define BLOCHCL_TESTS_RUNNER_H

#include <stdbool.h>

/* Runs what add_tests adds, with `set_up` before each. Gives the number of failures. */
int run_tests(const char *suite_name, void (*set_up)(void));

/* It must be empty. */
void remove_folder(const char *path);

#endif
