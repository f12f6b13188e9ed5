#include "faults/fault.h"

#include <CL/cl.h>

/* Oclgrind gives a new buffer the address of a released one, and with it the old one's record of
 * which bytes were set. That would both raise false complaints and hide true ones. */
WRAP(clReleaseMemObject);
cl_int wrap_clReleaseMemObject(cl_mem buffer)
{
    (void)buffer;
    return CL_SUCCESS;
}
