#include "system/windows/win32.h"

#include <wchar.h>

wchar_t *wide_from_utf8(const char *text)
{
    const int length = MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, text, -1, NULL, 0);
    wchar_t *wide = length > 0 ? calloc((size_t)length, sizeof *wide) : NULL;
    if (wide) {
        MultiByteToWideChar(CP_UTF8, 0, text, -1, wide, length);
    } else {
        errno = length > 0 ? ENOMEM : EILSEQ;
    }
    return wide;
}

char *utf8_from_wide(const wchar_t *text)
{
    const int size = WideCharToMultiByte(CP_UTF8, 0, text, -1, NULL, 0, NULL, NULL);
    char *utf8 = calloc((size_t)size + 1, 1);
    if (utf8) {
        WideCharToMultiByte(CP_UTF8, 0, text, -1, utf8, size, NULL, NULL);
    }
    return utf8;
}

wchar_t *wide_path(const char *path)
{
    enum { PREFIX_ROOM = 8, SHORT_PATH = MAX_PATH - 20 };
    wchar_t *given = wide_from_utf8(path);
    const DWORD room = given ? GetFullPathNameW(given, 0, NULL, NULL) : 0;
    wchar_t *whole = room ? calloc(PREFIX_ROOM + room, sizeof *whole) : NULL;
    if (whole && GetFullPathNameW(given, room, whole, NULL) > SHORT_PATH &&
        wcsncmp(whole, L"\\\\?\\", 4) != 0) {
        const size_t skipped = *whole == L'\\'; /* \\server becomes \\?\UNC\server */
        const wchar_t *prefix = skipped ? L"\\\\?\\UNC" : L"\\\\?\\";
        wmemmove(whole + wcslen(prefix), whole + skipped, room - skipped);
        wmemcpy(whole, prefix, wcslen(prefix));
    } else if (given && !room) {
        errno = ENOENT;
    }
    free(given);
    return whole;
}

static int errno_of(DWORD error)
{
    switch (error) {
    case ERROR_FILE_NOT_FOUND:
    case ERROR_PATH_NOT_FOUND:
    case ERROR_INVALID_DRIVE:
    case ERROR_BAD_NETPATH:
    case ERROR_BAD_NET_NAME:
        return ENOENT;
    case ERROR_INVALID_NAME:
    case ERROR_BAD_PATHNAME:
    case ERROR_INVALID_PARAMETER:
        return EINVAL;
    case ERROR_FILE_EXISTS:
    case ERROR_ALREADY_EXISTS:
        return EEXIST;
    case ERROR_ACCESS_DENIED:
        return EACCES;
    case ERROR_SHARING_VIOLATION:
    case ERROR_LOCK_VIOLATION:
        return EBUSY;
    case ERROR_WRITE_PROTECT:
        return EROFS;
    case ERROR_DISK_FULL:
    case ERROR_HANDLE_DISK_FULL:
        return ENOSPC;
    case ERROR_FILE_TOO_LARGE:
        return EFBIG;
    case ERROR_FILENAME_EXCED_RANGE:
        return ENAMETOOLONG;
    case ERROR_DIRECTORY:
        return ENOTDIR;
    case ERROR_NOT_ENOUGH_MEMORY:
    case ERROR_OUTOFMEMORY:
        return ENOMEM;
    case ERROR_INVALID_HANDLE:
        return EBADF;
    default:
        return EIO;
    }
}

int fail_as_windows_did(void)
{
    errno = errno_of(GetLastError());
    return -1;
}

HANDLE handle_open(const char *path, DWORD rights, DWORD creation, DWORD flags)
{
    wchar_t *wide = wide_path(path);
    if (!wide) {
        return INVALID_HANDLE_VALUE;
    }
    HANDLE handle = CreateFileW(wide, rights, SHARE_ALL, NULL, creation, flags, NULL);
    if (handle == INVALID_HANDLE_VALUE) {
        fail_as_windows_did();
        const DWORD attributes = errno == EACCES ? GetFileAttributesW(wide) : 0;
        if (attributes != INVALID_FILE_ATTRIBUTES && attributes & FILE_ATTRIBUTE_DIRECTORY) {
            errno = creation == CREATE_NEW ? EEXIST : EISDIR;
        }
    }
    free(wide);
    return handle;
}

int descriptor_from(HANDLE handle, int flags)
{
    if (handle == INVALID_HANDLE_VALUE) {
        return -1;
    }
    const int descriptor = _open_osfhandle((intptr_t)handle, flags | _O_BINARY | _O_NOINHERIT);
    if (descriptor < 0) {
        CloseHandle(handle);
    }
    return descriptor;
}

HANDLE handle_of(int descriptor)
{
    return descriptor < 0 ? INVALID_HANDLE_VALUE : (HANDLE)_get_osfhandle(descriptor);
}
