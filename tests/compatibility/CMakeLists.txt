# What users wrote for a release, or stored with it, must keep working; see README.md.
enable_language(C)
set(leukaemia ${PROJECT_SOURCE_DIR}/examples/leukaemia.csv)

add_executable(release_cpp_program 0.1.0/program.cpp 0.1.0/declarations.cpp)
target_compile_options(release_cpp_program PRIVATE -O0)
target_link_libraries(release_cpp_program PRIVATE riskset)
riskset_add_slow_test(compatibility/cpp-program release_cpp_program ${leukaemia})

add_executable(release_c_program 0.1.0/program.c)
target_compile_options(release_c_program PRIVATE -std=c99 -Wall -Wextra -pedantic -Werror)
target_link_libraries(release_c_program PRIVATE riskset m)
riskset_add_slow_test(compatibility/c-program release_c_program ${leukaemia})

if(RISKSET_PYTHON)
  riskset_add_pytest(compatibility/python-program ${CMAKE_CURRENT_SOURCE_DIR}/0.1.0/test_program.py)
  riskset_add_pytest(compatibility/recorded-output ${CMAKE_CURRENT_SOURCE_DIR}/test_recorded.py)
endif()
