cmake_minimum_required(VERSION 3.18)
project(blochcl VERSION 0.1.0 DESCRIPTION "Bloch-equation simulator for MRI" LANGUAGES C)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

option(BLOCHCL_TESTS "Build the tests" OFF)
option(BLOCHCL_WERROR "Treat compiler warnings as errors" OFF)
option(BLOCHCL_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_options(-Wall -Wextra -Wshadow $<$<BOOL:${BLOCHCL_WERROR}>:-Werror>)
if(BLOCHCL_SANITIZE)
  add_compile_options(-O1 -g1 -fno-omit-frame-pointer
                      -fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()

include(cmake/System.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Font.cmake)
include(cmake/Library.cmake)

file(GLOB program_sources CONFIGURE_DEPENDS host/cli/*.c)
add_executable(blochcl ${program_sources} ${blochcl_program_extras})
target_link_libraries(blochcl PRIVATE blochcl_internal)
# On Windows a program gets an import library too, which must not replace the DLL's.
set_target_properties(blochcl PROPERTIES ARCHIVE_OUTPUT_NAME blochcl_program)

if(SKBUILD)
  include(bindings/python/wheel.cmake)
else()
  include(cmake/Install.cmake)
endif()

if(BLOCHCL_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
