/* Debian's NIfTI archives are compiled for programs, which can address libc's streams directly. A
 * shared library cannot, so scripts/wheel points them at these copies. */
#include <stdio.h>

__attribute__((visibility("hidden"))) FILE *nifti_stdout, *nifti_stderr;

__attribute__((constructor)) static void copy_streams(void)
{
    nifti_stdout = stdout;
    nifti_stderr = stderr;
}
