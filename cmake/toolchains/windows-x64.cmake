# For Windows x64, with MinGW-w64 (gcc-mingw-w64-x86-64-posix). Tests run under Wine.
set(CMAKE_SYSTEM_NAME Windows)
set(CMAKE_SYSTEM_PROCESSOR AMD64)
find_program(CMAKE_C_COMPILER NAMES x86_64-w64-mingw32-gcc-posix x86_64-w64-mingw32-gcc REQUIRED)
set(CMAKE_RC_COMPILER x86_64-w64-mingw32-windres)
set(CMAKE_CROSSCOMPILING_EMULATOR wine)

# Debian's compiler links the old msvcrt.dll. Libraries from conda-forge and MSYS2 use the Universal
# C Runtime, and memory that one of the two allocates cannot be freed by the other.
execute_process(COMMAND ${CMAKE_C_COMPILER} -dumpspecs OUTPUT_VARIABLE specs)
# Its thread library still calls setjmp by the old name.
string(REPLACE -lmsvcrt "-lucrt --defsym=_setjmp=__intrinsic_setjmp" specs "${specs}")
file(WRITE ${CMAKE_BINARY_DIR}/ucrt.specs "${specs}")
set(CMAKE_C_FLAGS_INIT "-D_UCRT -D__MSVCRT_VERSION__=0xE00")
foreach(kind EXE SHARED MODULE)
  set(CMAKE_${kind}_LINKER_FLAGS_INIT "\"-specs=${CMAKE_BINARY_DIR}/ucrt.specs\"")
endforeach()

include(${CMAKE_CURRENT_LIST_DIR}/libraries.cmake)
