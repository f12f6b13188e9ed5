/* Used where Khronos's headers are not installed: Apple's SDK has them under another name. */
#define CL_SILENCE_DEPRECATION
#include <OpenCL/cl.h>
