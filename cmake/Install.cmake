# The program, a shared library with its headers and CMake package, and a .deb of them all.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# Its users need find none of the libraries behind it but MPI.
add_library(skypoles_shared SHARED $<TARGET_OBJECTS:skypoles>)
target_link_libraries(skypoles_shared PUBLIC MPI::MPI_CXX PRIVATE skypoles_libraries)
target_include_directories(skypoles_shared INTERFACE $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(skypoles_shared PUBLIC cxx_std_20)
# The settings are plain structs that grow, so each minor release needs its programs rebuilt.
set_target_properties(skypoles_shared PROPERTIES
  OUTPUT_NAME skypoles
  EXPORT_NAME skypoles
  LINKER_LANGUAGE CXX
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/skypoles)
write_basic_package_version_file(skypolesConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(TARGETS skypoles_program)
install(TARGETS skypoles_shared EXPORT skypolesTargets)
install(EXPORT skypolesTargets NAMESPACE skypoles:: DESTINATION ${package_folder})
install(FILES cmake/skypolesConfig.cmake ${PROJECT_BINARY_DIR}/skypolesConfigVersion.cmake
  DESTINATION ${package_folder}
)
install(DIRECTORY include/skypoles TYPE INCLUDE)
install(DIRECTORY docs examples jobscripts presets TYPE DOC USE_SOURCE_PERMISSIONS)
install(FILES completion/skypoles DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES README.md CITATION.cff TYPE DOC)
# ./bootstrap deb gathers these.
install(DIRECTORY ${PROJECT_BINARY_DIR}/licenses TYPE DOC OPTIONAL)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The skypoles project")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS openmpi-bin)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS libopenblas0-openmp)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libopenmpi-dev, bash-completion")
include(CPack)
