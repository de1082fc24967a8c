# The compiled half of the Python package. In the build tree, python/ is a folder for PYTHONPATH.

Python_add_library(_core MODULE WITH_SOABI
  core/array_table.cpp
  core/bound_session.cpp
  core/matrices.cpp
  core/module.cpp
  core/session.cpp
)
target_link_libraries(_core PRIVATE skypoles skypoles_internals pybind11::headers)
target_compile_options(_core PRIVATE -O1 $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
target_link_options(_core PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(_core PROPERTIES
  UNITY_BUILD ON
  CXX_VISIBILITY_PRESET hidden
  LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/skypoles
)

if(SKBUILD)
  install(TARGETS _core DESTINATION skypoles)
  install(TARGETS skypoles_program DESTINATION skypoles/bin)
  install(FILES ../completion/skypoles DESTINATION ${SKBUILD_DATA_DIR}/share/bash-completion/completions)
  return()
endif()

file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/skypoles/bin)
file(CREATE_LINK ${PROJECT_BINARY_DIR}/skypoles ${CMAKE_CURRENT_BINARY_DIR}/skypoles/bin/skypoles SYMBOLIC)
file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} skypoles/*.py)
foreach(source IN LISTS sources)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${source} ${CMAKE_CURRENT_BINARY_DIR}/${source} SYMBOLIC)
endforeach()
