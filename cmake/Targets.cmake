# The engine is compiled once, and linked with the real, the emulated or no CUDA back end.

# Products stay unfused unless a target says otherwise: every back end must draw the same history.
function(riskset_add_objects name)
  add_library(${name} OBJECT ${ARGN})
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/include)
  set_target_properties(${name} PROPERTIES
      CXX_VISIBILITY_PRESET hidden CUDA_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  target_compile_definitions(${name} PRIVATE RISKSET_BUILDING)
  set(options -Wall -Wextra -Wshadow -Wno-missing-field-initializers
              -ffp-contract=off -fno-math-errno)
  if(RISKSET_WERROR)
    list(APPEND options -Werror)
  endif()
  target_compile_options(${name} PRIVATE "$<$<COMPILE_LANGUAGE:CXX>:${options}>")
endfunction()

# Compiles the target's sources a folder at a time, which takes a third as long as a file at a time,
# and a tenth as long for clang-tidy. The files of a folder must therefore not share private names.
function(riskset_build_by_folder name)
  get_target_property(sources ${name} SOURCES)
  foreach(source IN LISTS sources)
    get_filename_component(folder ${source} ABSOLUTE)
    get_filename_component(folder ${folder} DIRECTORY)
    file(RELATIVE_PATH folder ${CMAKE_CURRENT_SOURCE_DIR}/.. ${folder})
    string(REPLACE "/" "_" folder ${folder})
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
  endforeach()
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
endfunction()

function(riskset_add_library name type cuda_objects)
  add_library(${name} ${type} $<TARGET_OBJECTS:${cuda_objects}>)
  foreach(objects IN LISTS RISKSET_ENGINE_OBJECTS RISKSET_FETCHED_OBJECTS)
    target_sources(${name} PRIVATE $<TARGET_OBJECTS:${objects}>)
  endforeach()
  target_include_directories(${name} PUBLIC
      $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
      $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  # A project in C alone has no such feature.
  target_compile_features(${name} PUBLIC $<$<BOOL:$<CXX_COMPILER_ID>>:cxx_std_20>)
  target_link_libraries(${name} PRIVATE ${RISKSET_LINKED_LIBRARIES})
endfunction()

function(riskset_add_command target file_name library)
  add_executable(${target} $<TARGET_OBJECTS:riskset_cli>)
  target_link_libraries(${target} PRIVATE ${library} riskset_dependencies)
  riskset_link_runtime_statically(${target})
  if(RISKSET_HAS_MPI)
    target_link_libraries(${target} PRIVATE MPI::MPI_CXX)
  endif()
  # MinGW writes an import library for a program too, which must not replace that of the DLL.
  set_target_properties(${target} PROPERTIES ARCHIVE_OUTPUT_NAME ${target}
      OUTPUT_NAME ${file_name} RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endfunction()
