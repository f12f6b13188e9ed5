# For macOS on arm64, with `zig cc` from the PATH (pip install ziglang has it). Zig brings Apple's C
# headers but no frameworks, so LAPACK is left out. On a Mac itself no toolchain file is needed.
set(CMAKE_SYSTEM_NAME Darwin)
set(CMAKE_SYSTEM_PROCESSOR arm64)

find_program(ZIG NAMES zig python-zig REQUIRED)
list(APPEND CMAKE_TRY_COMPILE_PLATFORM_VARIABLES ZIG)

# CMake wants each tool as one word.
function(zig_tool variable tool)
  set(script ${CMAKE_BINARY_DIR}/zig/${tool})
  file(WRITE ${script} "#!/bin/sh\n# ${zig_version}exec '${ZIG}' ${tool} ${ARGN} \"$@\"\n")
  execute_process(COMMAND chmod +x ${script})
  set(${variable} ${script} CACHE FILEPATH "")
endfunction()
execute_process(COMMAND ${ZIG} version OUTPUT_VARIABLE zig_version)
zig_tool(CMAKE_C_COMPILER cc "-target aarch64-macos.11.0 -fno-sanitize=undefined")
zig_tool(CMAKE_AR ar)
zig_tool(CMAKE_RANLIB ranlib)
set(CMAKE_INSTALL_NAME_TOOL false CACHE FILEPATH "Zig has none")
set(CMAKE_BUILD_WITH_INSTALL_RPATH ON)
set(CMAKE_BUILD_WITH_INSTALL_NAME_DIR ON)

include(${CMAKE_CURRENT_LIST_DIR}/libraries.cmake)
