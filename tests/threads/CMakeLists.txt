# Against the shared library, so these also show that it exports the public API.
add_executable(riskset_thread_tests threads_test.cpp)
target_compile_definitions(riskset_thread_tests PRIVATE RISKSET_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_compile_options(riskset_thread_tests PRIVATE -O0)
target_link_libraries(riskset_thread_tests PRIVATE riskset GTest::gtest_main)
add_test(NAME threads/concurrent-calls COMMAND riskset_thread_tests --gtest_brief=1)
