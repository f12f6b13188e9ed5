#include "system/process.h"

#include "model/text.h"
#include "system/windows/win32.h"

#include <pthread.h>
#include <stdatomic.h>

static atomic_bool interrupted;
static UINT usual_code_page;

/* Runs in a thread of its own. */
static BOOL WINAPI note_interruption(DWORD event)
{
    const bool is_second = atomic_exchange(&interrupted, true);
    if (event == CTRL_CLOSE_EVENT) {
        Sleep(INFINITE); /* Windows ends the process when this returns, or after five seconds */
    }
    return !is_second; /* a driver's call may hang, so Windows then ends the process */
}

bool process_start(void)
{
    _setmode(_fileno(stdout), _O_BINARY);
    _setmode(_fileno(stderr), _O_BINARY);
    usual_code_page = GetConsoleOutputCP();
    SetConsoleOutputCP(CP_UTF8);
    SetConsoleCtrlHandler(note_interruption, TRUE);
    HANDLE errors = GetStdHandle(STD_ERROR_HANDLE);
    DWORD mode = 0;
    return GetConsoleMode(errors, &mode) &&
           SetConsoleMode(errors, mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING);
}

bool process_is_interrupted(void)
{
    return interrupted;
}

void process_end_interrupted(void)
{
    process_finish();
    exit((int)STATUS_CONTROL_C_EXIT);
}

void process_finish(void)
{
    fflush(NULL);
    SetConsoleOutputCP(usual_code_page);
}

void environment_default(const char *name, const char *value)
{
    if (!getenv(name)) {
        _putenv_s(name, value);
    }
}

/* They take a privilege that users seldom have. */
void memory_prefer_large_pages(void *memory, size_t size)
{
    (void)memory, (void)size;
}

SystemName system_name(void)
{
    /* Unlike GetVersionEx, this gives the true version to every host program. */
    typedef LONG WINAPI VersionQuery(OSVERSIONINFOW *);
    VersionQuery *query =
        (VersionQuery *)(AnyFunction)GetProcAddress(GetModuleHandleW(L"ntdll"), "RtlGetVersion");
    OSVERSIONINFOW version = {.dwOSVersionInfoSize = sizeof version};
    if (query) {
        query(&version);
    }
    SystemName name = {""};
    text_append_to(name.text, sizeof name.text, "Windows %lu.%lu.%lu", version.dwMajorVersion,
                   version.dwMinorVersion, version.dwBuildNumber);
    return name;
}

static HMODULE opencl_library;

static void open_opencl(void)
{
    /* Beside the program or in the system's folder, but never in the working folder. */
    opencl_library = LoadLibraryExW(L"OpenCL.dll", NULL, LOAD_LIBRARY_SEARCH_DEFAULT_DIRS);
}

AnyFunction opencl_function(const char *name)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, open_opencl);
    return opencl_library ? (AnyFunction)GetProcAddress(opencl_library, name) : NULL;
}

/* The library comes with the drivers, not with Windows. */
bool opencl_may_have_driver(void)
{
    return opencl_function("clGetPlatformIDs") != NULL;
}
