file(GLOB_RECURSE cuda_sources CONFIGURE_DEPENDS *.cpp *.cu)
riskset_add_objects(riskset_cuda ${cuda_sources})
target_include_directories(riskset_cuda PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(riskset_cuda PRIVATE RISKSET_CUDA_BACKEND_NAME="cuda")
set_source_files_properties(survey.cpp PROPERTIES COMPILE_DEFINITIONS
    "RISKSET_MACHINE_CODE=${RISKSET_MACHINE_CODE};RISKSET_PTX=${RISKSET_PTX}")
target_link_libraries(riskset_cuda PRIVATE CUDA::cudart_static)

set(nvcc_options --expt-relaxed-constexpr)
if(RISKSET_TESTS)
  list(APPEND nvcc_options -Xfatbin=-compress=false)  # so that the interpreter can read the PTX
endif()
if(RISKSET_WERROR)
  list(APPEND nvcc_options --Werror=all-warnings)
endif()
target_compile_options(riskset_cuda PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:${nvcc_options}>")
