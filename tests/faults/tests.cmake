# The linker sends our calls of each function that the shim wraps to the shim.
foreach(shim fault.c driver.c)
  set(shim ${CMAKE_CURRENT_LIST_DIR}/${shim})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${shim})
  file(STRINGS ${shim} lines REGEX "^WRAP")
  string(REGEX MATCHALL "\\([A-Za-z0-9_]+" names "${lines}")
  list(TRANSFORM names REPLACE "\\((.+)" "LINKER:--wrap=\\1,-u,__wrap_\\1")
  target_link_options(faults_helpers INTERFACE ${names})
endforeach()
target_link_libraries(faults_helpers PUBLIC engine_helpers)
target_link_libraries(faults_launches PRIVATE adjoint_helpers)
target_link_libraries(faults_devices PRIVATE adjoint_helpers)

find_file(POCL_ICD pocl.icd PATHS /etc/OpenCL/vendors NO_DEFAULT_PATH)
target_compile_definitions(faults_helpers PUBLIC POCL_ICD="${POCL_ICD}")

add_library(broken_icd MODULE ${CMAKE_CURRENT_LIST_DIR}/icd/broken.c)
target_include_directories(broken_icd PRIVATE ${OpenCL_INCLUDE_DIR})
target_compile_definitions(broken_icd PRIVATE CL_TARGET_OPENCL_VERSION=120)
add_dependencies(faults_platforms broken_icd blochcl)
target_compile_definitions(faults_platforms PRIVATE BROKEN_ICD="$<TARGET_FILE:broken_icd>"
                                                    PROGRAM="$<TARGET_FILE:blochcl>")

find_library(OCLGRIND_ICD oclgrind-rt-icd PATH_SUFFIXES oclgrind)
target_compile_definitions(faults_miscompiles PRIVATE OCLGRIND_ICD="${OCLGRIND_ICD}")
set_tests_properties(faults_miscompiles PROPERTIES LABELS unsanitized)
