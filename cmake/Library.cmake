# blochcl_internal is the whole library with its inner functions linkable, for the program and
# the tests.
file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS host/*.c)
list(FILTER library_sources EXCLUDE REGEX "/host/(cli/[^/]*|system/(${blochcl_not_for_this_system}))$")

file(GLOB kernel_files CONFIGURE_DEPENDS kernels/*)
add_custom_command(
  OUTPUT kernel_sources.c
  COMMAND ${CMAKE_COMMAND} -DKERNELS=${PROJECT_SOURCE_DIR}/kernels -DOUTPUT=kernel_sources.c
          -P ${PROJECT_SOURCE_DIR}/cmake/EmbedKernels.cmake
  DEPENDS ${kernel_files} cmake/EmbedKernels.cmake
  VERBATIM)

add_library(blochcl_internal STATIC ${library_sources} kernel_sources.c)
target_include_directories(blochcl_internal PUBLIC include host .)
target_compile_definitions(blochcl_internal PUBLIC BLOCHCL_VERSION="${PROJECT_VERSION}")
target_compile_options(blochcl_internal PUBLIC ${blochcl_system_options})
target_compile_definitions(blochcl_internal PRIVATE $<$<PLATFORM_ID:Windows>:BLOCHCL_EXPORTS>)
target_link_libraries(blochcl_internal PUBLIC blochcl_dependencies)

# The two libraries for users are made of the same objects, and show only the public API.
add_library(blochcl_shared SHARED $<TARGET_OBJECTS:blochcl_internal>)
target_link_libraries(blochcl_shared PRIVATE blochcl_dependencies)
# Before version 1, a minor release may change the ABI.
set_target_properties(blochcl_shared PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

# An archive ignores visibility, so inner names such as fail could clash with a user's. Joined into
# one object, they can be made local.
if(APPLE)
  set(localize "") # its linker does so as it joins them
elseif(WIN32)
  set(localize COMMAND ${CMAKE_OBJCOPY} --wildcard --keep-global-symbol=blochcl_*
                       --keep-global-symbol=.refptr.* --remove-section=.drectve blochcl.o)
else()
  set(localize COMMAND ${CMAKE_OBJCOPY} --localize-hidden blochcl.o)
endif()
add_custom_command(
  OUTPUT blochcl.o
  COMMAND ${CMAKE_C_COMPILER} -r -nostdlib -o blochcl.o $<TARGET_OBJECTS:blochcl_internal>
  ${localize}
  DEPENDS blochcl_internal
  COMMAND_EXPAND_LISTS VERBATIM)
add_library(blochcl_static STATIC blochcl.o)
target_link_libraries(blochcl_static INTERFACE ${blochcl_link_libraries})

foreach(library blochcl_shared blochcl_static)
  add_dependencies(${library} blochcl_internal)
  set_target_properties(${library} PROPERTIES OUTPUT_NAME blochcl LINKER_LANGUAGE C)
  target_include_directories(${library} INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
endforeach()
