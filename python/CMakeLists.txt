find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT
                OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(riskset_python NB_SUPPRESS_WARNINGS module.cpp)
target_include_directories(riskset_python PRIVATE ${PROJECT_SOURCE_DIR}/host)
target_link_libraries(riskset_python PRIVATE riskset_static riskset_dependencies)
riskset_link_runtime_statically(riskset_python)
if(NOT APPLE AND NOT WIN32)
  target_link_options(riskset_python PRIVATE LINKER:--exclude-libs,ALL)
endif()
target_compile_options(riskset_python PRIVATE -Wall -Wextra $<$<BOOL:${RISKSET_WERROR}>:-Werror>)
set_target_properties(riskset_python PROPERTIES
    OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/riskset)

if(SKBUILD)
  install(TARGETS riskset_python LIBRARY DESTINATION riskset)
  install(TARGETS riskset_command RUNTIME DESTINATION ${SKBUILD_SCRIPTS_DIR})
  install(DIRECTORY ${PROJECT_BINARY_DIR}/licences DESTINATION riskset OPTIONAL)
else()
  # So that the package can be imported from the build folder.
  file(GLOB package_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} riskset/*.py)
  foreach(file IN LISTS package_files)
    configure_file(${file} ${file} COPYONLY)
  endforeach()
endif()
