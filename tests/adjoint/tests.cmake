find_program(OCLGRIND oclgrind)

# Oclgrind prints what it finds, and leaves the exit status alone.
add_executable(adjoint_gpu_form adjoint/emulated/gpu_form.c)
target_link_libraries(adjoint_gpu_form PRIVATE adjoint_helpers)
if(OCLGRIND)
  add_test(NAME adjoint_gpu_form COMMAND ${OCLGRIND} --data-races --uninitialized --check-api
                                         $<TARGET_FILE:adjoint_gpu_form>)
else()
  add_test(NAME adjoint_gpu_form COMMAND sh -c
    "echo 'This test needs oclgrind; install it and run cmake again.'; test -z \"$CI\" && exit 77")
endif()
set_tests_properties(adjoint_gpu_form PROPERTIES
  SKIP_RETURN_CODE 77
  FAIL_REGULAR_EXPRESSION "Invalid|data race|Uninitialized|divergence|runtime error|FATAL")

add_executable(bench_adjoint ${PROJECT_SOURCE_DIR}/bench/adjoint.c)
target_link_libraries(bench_adjoint PRIVATE blochcl_internal)
