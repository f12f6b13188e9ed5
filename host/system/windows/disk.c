#include "system/disk.h"

#include "model/text.h"
#include "system/output.h"
#include "system/windows/win32.h"

#include <math.h>

static uint64_t joined(DWORD high, DWORD low)
{
    return (uint64_t)high << 32 | low;
}

static FileStatus handle_status(HANDLE handle)
{
    BY_HANDLE_FILE_INFORMATION file;
    FILE_BASIC_INFO times = {0};
    if (handle == INVALID_HANDLE_VALUE) {
        return (FileStatus){0};
    }
    if (GetFileType(handle) != FILE_TYPE_DISK || !GetFileInformationByHandle(handle, &file)) {
        return (FileStatus){.kind = PATH_SPECIAL};
    }
    GetFileInformationByHandleEx(handle, FileBasicInfo, &times, sizeof times);
    return (FileStatus){
        .kind = file.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY ? PATH_FOLDER : PATH_ORDINARY,
        .size = joined(file.nFileSizeHigh, file.nFileSizeLow),
        .disk = file.dwVolumeSerialNumber,
        .identity = joined(file.nFileIndexHigh, file.nFileIndexLow),
        /* FAT keeps only the second. */
        .changed = (uint64_t)times.ChangeTime.QuadPart + (uint64_t)times.LastWriteTime.QuadPart};
}

static HANDLE open_to_examine(const char *path)
{
    return handle_open(path, FILE_READ_ATTRIBUTES, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS);
}

FileStatus path_status(const char *path)
{
    HANDLE handle = open_to_examine(path);
    const FileStatus status = handle_status(handle);
    if (handle != INVALID_HANDLE_VALUE) {
        CloseHandle(handle);
    }
    return status;
}

FileStatus descriptor_status(int descriptor)
{
    return handle_status(handle_of(descriptor));
}

int descriptor_duplicate(int descriptor)
{
    HANDLE copy = NULL;
    return DuplicateHandle(GetCurrentProcess(), handle_of(descriptor), GetCurrentProcess(), &copy,
                           0, FALSE, DUPLICATE_SAME_ACCESS)
               ? descriptor_from(copy, 0)
               : fail_as_windows_did();
}

char *path_follow_link(const char *path)
{
    wchar_t *wide = wide_path(path);
    const DWORD attributes = wide ? GetFileAttributesW(wide) : INVALID_FILE_ATTRIBUTES;
    free(wide);
    wchar_t target[PATH_MAX];
    DWORD length = 0;
    if (attributes != INVALID_FILE_ATTRIBUTES && attributes & FILE_ATTRIBUTE_REPARSE_POINT) {
        HANDLE handle = open_to_examine(path);
        if (handle != INVALID_HANDLE_VALUE) {
            length = GetFinalPathNameByHandleW(handle, target, PATH_MAX, 0);
            CloseHandle(handle);
        }
    }
    return length > 0 && length < PATH_MAX ? utf8_from_wide(target) : _strdup(path);
}

/* A new file has the permissions that its folder hands down. */
void file_copy_permissions(const char *from, int descriptor)
{
    (void)from, (void)descriptor;
}

/* Unless a file is marked as sparse, its length claims its space. */
bool file_reserve(int descriptor, size_t size)
{
    return descriptor_status(descriptor).size >= size || ftruncate(descriptor, (off_t)size) == 0;
}

bool file_sync(int descriptor)
{
    return FlushFileBuffers(handle_of(descriptor)) || GetLastError() == ERROR_INVALID_FUNCTION ||
           fail_as_windows_did() == 0;
}

void file_start_sync(int descriptor, size_t offset, size_t size)
{
    (void)descriptor, (void)offset, (void)size;
}

bool file_give_name(int descriptor, const char *path)
{
    (void)descriptor, (void)path;
    return false;
}

size_t file_copy_range(int from, size_t from_offset, int to, size_t to_offset, size_t size)
{
    (void)from, (void)from_offset, (void)to, (void)to_offset, (void)size;
    return 0;
}

int file_open_nameless(const char *folder)
{
    for (unsigned attempt = 0;; attempt++) {
        char *name = text_format(&(Report){0}, "%s/" OUTPUT_TEMPORARY_PREFIX "values-%lu-%u",
                                 folder, GetCurrentProcessId(), attempt);
        HANDLE handle = name ? handle_open(name, GENERIC_READ | GENERIC_WRITE, CREATE_NEW,
                                           FILE_ATTRIBUTE_HIDDEN | FILE_FLAG_DELETE_ON_CLOSE)
                             : INVALID_HANDLE_VALUE;
        free(name);
        if (handle != INVALID_HANDLE_VALUE || errno != EEXIST) {
            return descriptor_from(handle, O_RDWR);
        }
    }
}

/* A lock here bars others from its bytes, so it covers one that lies far past any file's end. */
LockState file_try_lock(int descriptor)
{
    OVERLAPPED place = {.OffsetHigh = 1U << 30};
    return LockFileEx(handle_of(descriptor), LOCKFILE_EXCLUSIVE_LOCK | LOCKFILE_FAIL_IMMEDIATELY, 0,
                      1, 0, &place)
               ? LOCK_HELD
           : GetLastError() == ERROR_LOCK_VIOLATION ? LOCK_BUSY
                                                    : LOCK_UNSUPPORTED;
}

double disk_free_bytes(const char *folder)
{
    wchar_t *wide = wide_path(folder);
    ULARGE_INTEGER bytes;
    const bool known = wide && GetDiskFreeSpaceExW(wide, &bytes, NULL, NULL);
    free(wide);
    return known ? (double)bytes.QuadPart : NAN;
}

void folder_list(const char *folder, void (*visit)(void *user, const char *name), void *user)
{
    char *pattern = text_format(&(Report){0}, "%s/*", folder);
    wchar_t *wide = pattern ? wide_path(pattern) : NULL;
    WIN32_FIND_DATAW item;
    HANDLE listing = wide ? FindFirstFileW(wide, &item) : INVALID_HANDLE_VALUE;
    free(pattern);
    free(wide);
    if (listing == INVALID_HANDLE_VALUE) {
        return;
    }
    do {
        char name[3 * MAX_PATH + 1] = "";
        WideCharToMultiByte(CP_UTF8, 0, item.cFileName, -1, name, sizeof name, NULL, NULL);
        if (strcmp(name, ".") != 0 && strcmp(name, "..") != 0) {
            visit(user, name);
        }
    } while (FindNextFileW(listing, &item));
    FindClose(listing);
}

char *temporary_folder(void)
{
    wchar_t folder[MAX_PATH + 2];
    const DWORD length = GetTempPathW(MAX_PATH + 2, folder);
    if (length > 3) {
        folder[length - 1] = L'\0'; /* a backslash */
    }
    return length ? utf8_from_wide(folder) : _strdup(".");
}

char *cache_folder(void)
{
    const wchar_t *own = _wgetenv(L"BLOCHCL_CACHE");
    if (own && *own) {
        return utf8_from_wide(own);
    }
    const wchar_t *local = _wgetenv(L"LOCALAPPDATA");
    char *base = local && *local ? utf8_from_wide(local) : NULL;
    char *folder = base ? text_format(&(Report){0}, "%s\\blochcl", base) : NULL;
    free(base);
    return folder;
}
