# A cross-build takes libraries from the prefix that -DCMAKE_FIND_ROOT_PATH names, and none from
# this machine.
if(NOT CMAKE_FIND_ROOT_PATH)
  set(CMAKE_FIND_ROOT_PATH ${CMAKE_BINARY_DIR}/no-libraries)
endif()
set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
set(CMAKE_FIND_ROOT_PATH_MODE_LIBRARY ONLY)
set(CMAKE_FIND_ROOT_PATH_MODE_INCLUDE ONLY)
set(CMAKE_FIND_ROOT_PATH_MODE_PACKAGE ONLY)
set(ENV{PKG_CONFIG_PATH} "")
set(ENV{PKG_CONFIG_LIBDIR} ${CMAKE_FIND_ROOT_PATH}/lib/pkgconfig)

# OpenCL's headers are the same for every system, but they must come without this machine's others.
if(EXISTS /usr/include/CL AND NOT OpenCL_INCLUDE_DIR)
  file(COPY /usr/include/CL DESTINATION ${CMAKE_BINARY_DIR}/opencl)
  set(OpenCL_INCLUDE_DIR ${CMAKE_BINARY_DIR}/opencl CACHE PATH "The folder that holds CL/cl.h")
endif()
