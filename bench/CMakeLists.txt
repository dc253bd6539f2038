find_package(benchmark REQUIRED)

add_executable(riskset_bench benchmarks.cpp peak.cpp)
target_include_directories(riskset_bench PRIVATE ${PROJECT_SOURCE_DIR}/tests ${PROJECT_SOURCE_DIR}/host)
target_compile_definitions(riskset_bench PRIVATE RISKSET_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(riskset_bench PRIVATE riskset_static benchmark::benchmark riskset_dependencies)
set_target_properties(riskset_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

if(TARGET riskset_interpreted)
  add_executable(riskset_instructions instructions.cpp)
  riskset_link_interpreter(riskset_instructions)
  target_link_libraries(riskset_instructions PRIVATE riskset_dependencies)
  set_target_properties(riskset_instructions PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endif()

# bench/kernels builds this for itself; here it is for the linter.
add_library(riskset_occupancy OBJECT EXCLUDE_FROM_ALL occupancy.cpp)
target_include_directories(riskset_occupancy PRIVATE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/cuda)
