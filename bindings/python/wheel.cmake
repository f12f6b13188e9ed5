# What a wheel holds besides the Python files: the library inside the package, and the program.
install(FILES $<TARGET_FILE:blochcl_shared> DESTINATION blochcl RENAME libblochcl${CMAKE_SHARED_LIBRARY_SUFFIX}
        COMPONENT python)
install(TARGETS blochcl RUNTIME DESTINATION ${SKBUILD_SCRIPTS_DIR} COMPONENT python)
