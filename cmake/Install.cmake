include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# On a cluster the format libraries often lie outside the loader's path.
set_target_properties(blochcl blochcl_shared PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
set_target_properties(blochcl_shared PROPERTIES EXPORT_NAME blochcl)
set_target_properties(blochcl_static PROPERTIES EXPORT_NAME static)

install(TARGETS blochcl)
install(TARGETS blochcl_shared blochcl_static EXPORT blochcl
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/blochcl TYPE INCLUDE)
install(DIRECTORY samples DESTINATION ${CMAKE_INSTALL_DATADIR}/blochcl PATTERN __pycache__ EXCLUDE)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md TYPE DOC OPTIONAL)
install(FILES LICENSE TYPE DOC RENAME copyright)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/blochcl)
install(EXPORT blochcl NAMESPACE blochcl:: FILE blochcl-config.cmake DESTINATION ${package_folder})
write_basic_package_version_file(blochcl-config-version.cmake COMPATIBILITY SameMinorVersion)
install(FILES ${PROJECT_BINARY_DIR}/blochcl-config-version.cmake DESTINATION ${package_folder})

# The .pc file finds the rest from where it lies, so it holds for any --prefix.
set(pc_folder ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig)
file(RELATIVE_PATH pc_to_include ${pc_folder} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(JOIN blochcl_link_libraries " " pc_private_libraries)
configure_file(packaging/blochcl.pc.in blochcl.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/blochcl.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

include(cmake/Manual.cmake)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The blochcl authors")
set(CPACK_PACKAGE_DESCRIPTION
    "Gives the magnetization in each voxel for RF and gradient waveforms, on any
OpenCL device. This package holds the program, the C library and its headers.")
set(CPACK_STRIP_FILES ON)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
# Not a dependency: a vendor's driver may come from outside the package manager.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "pocl-opencl-icd | opencl-icd")
set(CPACK_DEBIAN_PACKAGE_DEPENDS "ocl-icd-libopencl1 | libopencl1") # loaded, not linked
if(TARGET PkgConfig::CAIRO)
  string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", fonts-dejavu-core")
endif()
include(CPack)
