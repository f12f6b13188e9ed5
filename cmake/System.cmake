# What the build does differently on each system. The code that differs is in host/system/.
set(system_folder ${PROJECT_SOURCE_DIR}/host/system)
add_compile_definitions(_GNU_SOURCE _FILE_OFFSET_BITS=64)

if(MSVC)
  message(FATAL_ERROR "blochcl needs C's complex numbers, which MSVC lacks; use MinGW-w64")
elseif(WIN32)
  enable_language(RC)
  set(blochcl_not_for_this_system "posix/.*|windows/program.c")
  set(blochcl_program_extras ${system_folder}/windows/program.c ${system_folder}/windows/program.rc)
  set(blochcl_system_libraries -lbcrypt)
  add_compile_definitions(_WIN32_WINNT=0x0A00 __USE_MINGW_ANSI_STDIO=1)
  # As much stack as Linux gives a thread, and no need for the compiler's own DLLs.
  add_link_options(LINKER:--stack,0x800000 -static)
elseif(APPLE)
  set(blochcl_not_for_this_system "windows/.*")
  add_compile_definitions(_DARWIN_C_SOURCE)
else()
  set(blochcl_not_for_this_system "windows/.*")
  list(TRANSFORM CMAKE_DL_LIBS PREPEND -l OUTPUT_VARIABLE blochcl_system_libraries)
endif()

include(CheckFunctionExists)
check_function_exists(reallocarray BLOCHCL_HAVE_REALLOCARRAY)
if(BLOCHCL_HAVE_REALLOCARRAY AND CMAKE_SYSTEM_NAME STREQUAL Linux)
  string(APPEND blochcl_not_for_this_system "|portable.c")
else()
  set(blochcl_system_options "$<$<COMPILE_LANGUAGE:C>:SHELL:-include \"${system_folder}/portable.h\">")
endif()

# Only the headers: the library is loaded when the program runs.
find_path(OpenCL_INCLUDE_DIR CL/cl.h HINTS ENV CUDA_PATH ENV OCL_ROOT PATH_SUFFIXES include)
if(APPLE AND NOT OpenCL_INCLUDE_DIR)
  set(OpenCL_INCLUDE_DIR ${system_folder}/macos)
elseif(NOT OpenCL_INCLUDE_DIR)
  message(FATAL_ERROR "Install the OpenCL headers (opencl-c-headers), or set OpenCL_INCLUDE_DIR")
endif()

# Some C libraries lack these C11 macros, and glibc hides them from clang.
include(CheckSymbolExists)
check_symbol_exists(CMPLX complex.h BLOCHCL_HAVE_CMPLX)
if(NOT BLOCHCL_HAVE_CMPLX)
  add_compile_options("-DCMPLX(x,y)=__builtin_complex((double)(x),(double)(y))"
                      "-DCMPLXF(x,y)=__builtin_complex((float)(x),(float)(y))")
endif()
