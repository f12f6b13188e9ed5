# Each tests/<folder>/test_<name>.c is one Check program, <folder>_<name>. The folder's other C
# files are linked into each of its programs, and a tests.cmake there adds anything further.
option(BLOCHCL_TESTS_WITHOUT_OPENCL "Let the tests run on the reference alone" OFF)

add_library(test_support STATIC support/support.c)
target_include_directories(test_support PUBLIC .)
target_compile_definitions(test_support PRIVATE BLOCHCL_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
  BLOCHCL_TESTS_WITHOUT_OPENCL=$<BOOL:${BLOCHCL_TESTS_WITHOUT_OPENCL}>)
target_link_libraries(test_support PUBLIC blochcl_internal)
if(WIN32)
  target_sources(test_support PRIVATE support/windows/runner.c)
  target_include_directories(test_support PUBLIC support/windows)
else()
  pkg_check_modules(CHECK REQUIRED IMPORTED_TARGET check)
  target_sources(test_support PRIVATE support/posix/runner.c)
  target_link_libraries(test_support PUBLIC PkgConfig::CHECK)
endif()

# These folders need GNU's linker, and tools that run on this machine.
set(left_out "^$")
if(CMAKE_CROSSCOMPILING OR NOT CMAKE_SYSTEM_NAME STREQUAL Linux)
  set(left_out "^(faults|fuzz|gpu|ode)/")
endif()

file(GLOB suites CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.c)
list(FILTER suites EXCLUDE REGEX ${left_out})
foreach(suite ${suites})
  get_filename_component(folder ${suite} DIRECTORY)
  string(REGEX REPLACE "/test_(.*)\\.c$" "_\\1" name ${suite})
  if(NOT TARGET ${folder}_helpers)
    file(GLOB helpers CONFIGURE_DEPENDS ${folder}/*.c)
    list(FILTER helpers EXCLUDE REGEX "/test_[^/]*$")
    if(helpers)
      add_library(${folder}_helpers STATIC ${helpers})
      target_link_libraries(${folder}_helpers PUBLIC test_support)
    else()
      add_library(${folder}_helpers INTERFACE)
      target_link_libraries(${folder}_helpers INTERFACE test_support)
    endif()
  endif()
  add_executable(${name} ${suite})
  target_link_libraries(${name} PRIVATE ${folder}_helpers)
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77)
endforeach()

# These two are built here for the warnings and the linter. Their tests build them as a user does.
add_executable(sample_profile ${PROJECT_SOURCE_DIR}/samples/c/profile.c)
target_link_libraries(sample_profile PRIVATE blochcl_shared m)
file(GLOB octave_folders /usr/include/octave-*/octave)
find_path(MEX_INCLUDE_DIR mex.h HINTS ${octave_folders})
if(MEX_INCLUDE_DIR)
  add_library(mex_objects OBJECT ${PROJECT_SOURCE_DIR}/bindings/octave/bloch.c)
  target_include_directories(mex_objects SYSTEM PRIVATE ${MEX_INCLUDE_DIR})
  target_link_libraries(mex_objects PRIVATE blochcl_shared)
endif()

file(GLOB extras CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */tests.cmake)
list(FILTER extras EXCLUDE REGEX ${left_out})
foreach(extra ${extras})
  include(${extra})
endforeach()

if(BLOCHCL_SANITIZE)
  get_directory_property(tests TESTS)
  # GCC 12's leak check crashes on the thread-local storage of a driver that is loaded at run time.
  # The link order is for the tests that Oclgrind preloads itself into.
  set_property(TEST ${tests} APPEND PROPERTY ENVIRONMENT
    "ASAN_OPTIONS=intercept_tls_get_addr=0:verify_asan_link_order=0"
    "LSAN_OPTIONS=suppressions='${CMAKE_CURRENT_SOURCE_DIR}/support/leaks.supp':print_suppressions=0"
    "UBSAN_OPTIONS=print_stacktrace=1")
endif()
