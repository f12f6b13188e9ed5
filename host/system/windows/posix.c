#include "system/windows/win32.h"

#include <stdint.h>

int open(const char *path, int flags, ...)
{
    const int use = flags & O_ACCMODE;
    const DWORD rights =
        (use == O_WRONLY ? 0 : GENERIC_READ) | (use == O_RDONLY ? 0 : GENERIC_WRITE);
    const DWORD creation = !(flags & O_CREAT) ? flags & O_TRUNC ? TRUNCATE_EXISTING : OPEN_EXISTING
                           : flags & O_EXCL   ? CREATE_NEW
                           : flags & O_TRUNC  ? CREATE_ALWAYS
                                              : OPEN_ALWAYS;
    return descriptor_from(handle_open(path, rights, creation, FILE_ATTRIBUTE_NORMAL),
                           flags & (O_ACCMODE | O_APPEND));
}

FILE *fopen(const char *path, const char *mode)
{
    const bool both = strchr(mode, '+');
    const int use = both ? O_RDWR : *mode == 'r' ? O_RDONLY : O_WRONLY;
    const int making = *mode == 'w' ? O_CREAT | O_TRUNC : *mode == 'a' ? O_CREAT | O_APPEND : 0;
    const int descriptor = open(path, use | making | (strchr(mode, 'x') ? O_EXCL : 0));
    const char plain_mode[] = {*mode, 'b', both ? '+' : '\0', '\0'};
    FILE *file = descriptor >= 0 ? _fdopen(descriptor, plain_mode) : NULL;
    if (descriptor >= 0 && !file) {
        close(descriptor);
    }
    return file;
}

int access(const char *path, int mode)
{
    wchar_t *wide = wide_path(path);
    const int status = wide ? _waccess(wide, mode & (R_OK | W_OK)) : -1;
    free(wide);
    return status;
}

int mkdir(const char *path, int permissions)
{
    (void)permissions;
    wchar_t *wide = wide_path(path);
    const int status = !wide ? -1 : CreateDirectoryW(wide, NULL) ? 0 : fail_as_windows_did();
    free(wide);
    return status;
}

int unlink(const char *path)
{
    wchar_t *wide = wide_path(path);
    const int status = !wide ? -1 : DeleteFileW(wide) ? 0 : fail_as_windows_did();
    free(wide);
    return status;
}

/* Replaces a file even while it is open. It takes NTFS and Windows 10. */
static bool rename_as_posix_does(const char *from, const wchar_t *to)
{
    enum { RENAME_INFO_EX = 22, REPLACE_IF_EXISTS = 1, POSIX_SEMANTICS = 2 };
    const size_t name_size = wcslen(to) * sizeof *to;
    FILE_RENAME_INFO *request = calloc(sizeof *request + name_size, 1);
    HANDLE handle = request ? handle_open(from, DELETE, OPEN_EXISTING, 0) : INVALID_HANDLE_VALUE;
    bool done = false;
    if (handle != INVALID_HANDLE_VALUE) {
        request->ReplaceIfExists =
            REPLACE_IF_EXISTS | POSIX_SEMANTICS; /* shares the flags' place */
        request->FileNameLength = (DWORD)name_size;
        memcpy((char *)request + offsetof(FILE_RENAME_INFO, FileName), to, name_size);
        done = SetFileInformationByHandle(handle, (FILE_INFO_BY_HANDLE_CLASS)RENAME_INFO_EX,
                                          request, (DWORD)(sizeof *request + name_size));
        CloseHandle(handle);
    }
    free(request);
    return done;
}

int rename(const char *from, const char *to)
{
    enum { LAST_PAUSE = 512 }; /* ms */
    wchar_t *source = wide_path(from);
    wchar_t *target = source ? wide_path(to) : NULL;
    int status = -1;
    /* Virus scanners and indexers hold a new file for a moment. */
    for (DWORD pause = 1; target && pause <= LAST_PAUSE; pause *= 2) {
        status = MoveFileExW(source, target, MOVEFILE_REPLACE_EXISTING) ? 0 : fail_as_windows_did();
        if (status == 0 || (errno != EACCES && errno != EBUSY)) {
            break;
        }
        if (rename_as_posix_does(from, target)) {
            status = 0;
            break;
        }
        Sleep(pause);
    }
    free(source);
    free(target);
    return status;
}

char *getcwd(char *none, size_t zero)
{
    (void)none, (void)zero;
    wchar_t *wide = _wgetcwd(NULL, 0);
    char *folder = wide ? utf8_from_wide(wide) : NULL;
    free(wide);
    return folder;
}

int ftruncate(int descriptor, off_t size)
{
    FILE_END_OF_FILE_INFO end = {.EndOfFile.QuadPart = size};
    return SetFileInformationByHandle(handle_of(descriptor), FileEndOfFileInfo, &end, sizeof end)
               ? 0
               : fail_as_windows_did();
}

/* Windows moves the file's position even when it is given an offset, so that is put back. */
static ssize_t transfer(int descriptor, void *data, size_t size, off_t offset, bool writing)
{
    enum { LARGEST = 1 << 26 };
    HANDLE handle = handle_of(descriptor);
    LARGE_INTEGER position;
    if (!SetFilePointerEx(handle, (LARGE_INTEGER){0}, &position, FILE_CURRENT)) {
        return fail_as_windows_did();
    }
    OVERLAPPED place = {.Offset = (DWORD)offset, .OffsetHigh = (DWORD)((uint64_t)offset >> 32)};
    const DWORD asked = size < LARGEST ? (DWORD)size : LARGEST;
    DWORD moved = 0;
    const bool ok = writing ? WriteFile(handle, data, asked, &moved, &place)
                            : ReadFile(handle, data, asked, &moved, &place);
    const ssize_t outcome =
        ok || GetLastError() == ERROR_HANDLE_EOF ? (ssize_t)moved : fail_as_windows_did();
    SetFilePointerEx(handle, position, NULL, FILE_BEGIN);
    return outcome;
}

ssize_t pread(int descriptor, void *data, size_t size, off_t offset)
{
    return transfer(descriptor, data, size, offset, false);
}

ssize_t pwrite(int descriptor, const void *data, size_t size, off_t offset)
{
    return transfer(descriptor, (void *)data, size, offset, true);
}
