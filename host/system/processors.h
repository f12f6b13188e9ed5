#ifndef BLOCHCL_SYSTEM_PROCESSORS_H
#define BLOCHCL_SYSTEM_PROCESSORS_H

#include <stddef.h>

/* The processors that this process may run on, as taskset or a scheduler limits them. At least 1.
 */
size_t processor_count(void);

#endif
