# What the build does differently on each system. The code that differs is in host/system/.
set(system_folder ${PROJECT_SOURCE_DIR}/host/system)
add_compile_definitions(_GNU_SOURCE _FILE_OFFSET_BITS=64)

set(blochcl_other_systems windows|macos)
list(TRANSFORM CMAKE_DL_LIBS PREPEND -l OUTPUT_VARIABLE blochcl_system_libraries)

# Only gcc with glibc is sure to have these C11 macros.
include(CheckSymbolExists)
check_symbol_exists(CMPLX complex.h BLOCHCL_HAVE_CMPLX)
if(NOT BLOCHCL_HAVE_CMPLX)
  add_compile_options("-DCMPLX(x,y)=__builtin_complex((double)(x),(double)(y))"
                      "-DCMPLXF(x,y)=__builtin_complex((float)(x),(float)(y))")
endif()
