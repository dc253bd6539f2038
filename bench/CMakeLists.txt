find_package(benchmark REQUIRED)

add_executable(riskset_bench benchmarks.cpp)
target_include_directories(riskset_bench PRIVATE ${PROJECT_SOURCE_DIR}/tests ${PROJECT_SOURCE_DIR}/host)
target_compile_definitions(riskset_bench PRIVATE RISKSET_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(riskset_bench PRIVATE riskset benchmark::benchmark fmt::fmt)
set_target_properties(riskset_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
