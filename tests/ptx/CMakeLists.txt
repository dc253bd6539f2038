# The interpreter takes the place of the CUDA runtime, beside the very objects that the library has.
file(GLOB interpreter_sources CONFIGURE_DEPENDS *.cpp)
list(FILTER interpreter_sources EXCLUDE REGEX "_test[.]cpp$")
add_library(riskset_interpreter OBJECT ${interpreter_sources} ${stand_in_sources})
riskset_build_by_folder(riskset_interpreter)
target_include_directories(riskset_interpreter PUBLIC ..)
target_include_directories(riskset_interpreter SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
# It runs only where it is built, and is several times as fast with wide vectors.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-march=native RISKSET_HAS_MARCH_NATIVE)
target_compile_options(riskset_interpreter PRIVATE
    -O2 -ffp-contract=off -fno-math-errno $<$<BOOL:${RISKSET_HAS_MARCH_NATIVE}>:-march=native>)

add_library(riskset_faulty_kernels OBJECT faulty_kernels.cu)
target_include_directories(riskset_faulty_kernels PRIVATE ..)
target_compile_options(riskset_faulty_kernels PRIVATE -Xfatbin=-compress=false)

# Linking $<TARGET_OBJECTS> and not their targets keeps the real runtime out.
riskset_add_library(riskset_interpreted STATIC riskset_cuda)
set_target_properties(riskset_interpreted PROPERTIES LINKER_LANGUAGE CXX)
function(riskset_link_interpreter program)
  target_link_libraries(${program} PRIVATE riskset_interpreted riskset_interpreter)
  set_target_properties(${program} PROPERTIES CUDA_RUNTIME_LIBRARY None)
endfunction()

file(GLOB interpreter_tests CONFIGURE_DEPENDS *_test.cpp)
riskset_add_test_objects(riskset_interpreter_tests -O0 ${interpreter_tests})
target_link_libraries(riskset_interpreter_tests PRIVATE riskset_interpreter)

add_executable(riskset_ptx_tests $<TARGET_OBJECTS:riskset_faulty_kernels>)
target_link_libraries(riskset_ptx_tests PRIVATE
    riskset_test_support riskset_parity_tests riskset_interpreter_tests GTest::gtest)
riskset_link_interpreter(riskset_ptx_tests)
riskset_list_tests(riskset_ptx_tests interpreted/)
