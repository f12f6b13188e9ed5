# One program written against version 0.1.0: as it was compiled then, and compiled again now.
foreach(way binary source)
  add_executable(released_${way} released/program.c)
  target_link_libraries(released_${way} PRIVATE blochcl_shared m)
  add_test(NAME released_${way} COMMAND released_${way})
endforeach()
target_compile_definitions(released_source PRIVATE PRESENT_HEADERS)
