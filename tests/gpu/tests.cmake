# A test whose tool is absent is skipped, and fails when $CI is set. Only ptxas is optional.
find_library(OCLGRIND_ICD oclgrind-rt-icd PATH_SUFFIXES oclgrind)
find_program(GPU_CLANG clang)
find_path(LIBCLC_DIR nvptx64--nvidiacl.bc PATHS /usr/lib/clc /usr/lib64/clc /usr/share/clc)
find_program(PTXAS ptxas PATHS /usr/local/cuda/bin)

target_link_libraries(gpu_helpers PUBLIC engine_helpers)
target_link_libraries(gpu_compilers PRIVATE adjoint_helpers)
foreach(emulated gpu_oclgrind adjoint_gpu_form)
  target_sources(${emulated} PRIVATE gpu/emulated/keep_buffers.c)
  target_link_options(${emulated} PRIVATE LINKER:--wrap=clReleaseMemObject)
endforeach()
target_compile_definitions(gpu_oclgrind PRIVATE OCLGRIND_ICD="${OCLGRIND_ICD}")
target_compile_definitions(gpu_compilers PRIVATE CLANG="${GPU_CLANG}" LIBCLC="${LIBCLC_DIR}"
                                                 PTXAS="${PTXAS}")
set_tests_properties(gpu_oclgrind gpu_compilers PROPERTIES LABELS unsanitized)

# For tests/gpu/drivers/check, which runs it under each driver.
add_executable(driver_forms gpu/drivers/forms.c)
target_link_libraries(driver_forms PRIVATE gpu_helpers adjoint_helpers)
