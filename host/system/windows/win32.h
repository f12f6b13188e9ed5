/* Between our conventions and those of the Windows API. Failures set errno. */
#ifndef BLOCHCL_SYSTEM_WINDOWS_WIN32_H
#define BLOCHCL_SYSTEM_WINDOWS_WIN32_H

#include "system/portable.h"

#include <stdbool.h>
#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#define SHARE_ALL (FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE)

/* New strings, or NULL. */
wchar_t *wide_from_utf8(const char *text);
char *utf8_from_wide(const wchar_t *text);

/* Absolute, and in the form that has no limit of 260 letters if it needs to be. */
wchar_t *wide_path(const char *path);

/* Sets errno from GetLastError, and gives -1. */
int fail_as_windows_did(void);

/* As CreateFile does. */
HANDLE handle_open(const char *path, DWORD rights, DWORD creation, DWORD flags);

/* The descriptor owns the handle. An invalid handle gives -1. */
int descriptor_from(HANDLE handle, int flags);
HANDLE handle_of(int descriptor);

#endif
