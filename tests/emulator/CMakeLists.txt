find_package(Boost 1.74 REQUIRED CONFIG COMPONENTS context)
add_library(riskset_emulator STATIC block.cpp launch.cpp ${stand_in_sources})
target_include_directories(riskset_emulator BEFORE PUBLIC include)
target_include_directories(riskset_emulator PRIVATE . .. ${PROJECT_SOURCE_DIR}/host)
riskset_build_by_folder(riskset_emulator)
target_link_libraries(riskset_emulator PRIVATE Boost::context)

# The sources of cuda/, unchanged, as C++.
file(GLOB_RECURSE cuda_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/cuda/*.cpp ${PROJECT_SOURCE_DIR}/cuda/*.cu)
set_source_files_properties(${cuda_sources} PROPERTIES LANGUAGE CXX)
riskset_add_objects(riskset_cuda_emulated ${cuda_sources})
set_target_properties(riskset_cuda_emulated PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_include_directories(riskset_cuda_emulated PRIVATE ${PROJECT_SOURCE_DIR}/cuda)
target_link_libraries(riskset_cuda_emulated PRIVATE riskset_emulator)
target_compile_options(riskset_cuda_emulated PRIVATE -fno-strict-aliasing)
target_compile_definitions(riskset_cuda_emulated PRIVATE
    RISKSET_CUDA_BACKEND_NAME="cuda-emulated" RISKSET_MACHINE_CODE=80 RISKSET_PTX=80
    THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)

# Thrust picks its system by binding a reference to a null pointer, which it never reads.
if(RISKSET_SANITIZED)
  set_source_files_properties(${PROJECT_SOURCE_DIR}/cuda/plan/device_replicates.cu
                              PROPERTIES COMPILE_OPTIONS -fno-sanitize=null)
endif()

# Thrust is the system's: the Toolkit's copy would pull in the real runtime's declarations. Philox is
# cuRAND's, or without the Toolkit that of tests/reference.
if(RISKSET_HAS_CUDA)
  find_file(RISKSET_CURAND_HEADER curand_philox4x32_x.h HINTS ${CUDAToolkit_INCLUDE_DIRS} REQUIRED)
  foreach(directory IN LISTS CUDAToolkit_INCLUDE_DIRS)
    target_compile_options(riskset_cuda_emulated PRIVATE
        -idirafter${directory} -idirafter${directory}/cccl)
  endforeach()
  target_compile_definitions(riskset_cuda_emulated PRIVATE
      RISKSET_CURAND_HEADER="${RISKSET_CURAND_HEADER}")
else()
  target_include_directories(riskset_cuda_emulated PRIVATE ${PROJECT_SOURCE_DIR}/tests)
endif()

riskset_add_library(riskset_emulated STATIC riskset_cuda_emulated)
target_link_libraries(riskset_emulated PUBLIC riskset_emulator)
riskset_add_command(riskset_emulated_command riskset-emulated riskset_emulated)
