add_subdirectory(threads)
if(RISKSET_SANITIZED MATCHES thread)
  return()
endif()

find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
add_subdirectory(emulator)

# Tests compile fastest with little optimisation; the reference runs too long without it. The
# sanitizers watch the library and the emulator, and not the tests themselves.
function(riskset_add_test_objects name optimisation)
  file(GLOB sources CONFIGURE_DEPENDS ${ARGN})
  add_library(${name} OBJECT ${sources})
  target_include_directories(${name} PRIVATE
      . ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/host ${PROJECT_SOURCE_DIR}/cuda)
  target_compile_definitions(${name} PRIVATE
      RISKSET_SOURCE_DIR="${PROJECT_SOURCE_DIR}" RISKSET_BINARY_DIR="${PROJECT_BINARY_DIR}")
  riskset_build_by_folder(${name})
  target_compile_options(${name} PRIVATE ${optimisation} -ffp-contract=off -fno-sanitize=all)
  target_link_libraries(${name} PRIVATE GTest::gtest nlohmann_json::nlohmann_json)
endfunction()

riskset_add_test_objects(riskset_test_support -O1 reference/*.cpp support/*.cpp)
riskset_add_test_objects(riskset_backend_tests -O0 backends/*.cpp)
riskset_add_test_objects(riskset_other_tests -O0
    emulator/*_test.cpp cuda/*.cpp replicate/*.cpp data/*.cpp model/*.cpp inference/*.cpp advice/*.cpp study/*.cpp
    division/*.cpp report/*.cpp api/*.cpp cli/*.cpp)
target_link_libraries(riskset_other_tests PRIVATE riskset_emulator rapidcheck)

add_executable(riskset_tests)
target_link_libraries(riskset_tests PRIVATE
    riskset_test_support riskset_backend_tests riskset_other_tests riskset_emulated GTest::gtest_main)
add_dependencies(riskset_tests riskset_command riskset_emulated_command)

# A process is slow to start, so the tests share a few.
function(riskset_add_shards name shards)
  foreach(shard RANGE 1 ${shards})
    math(EXPR index "${shard} - 1")
    add_test(NAME ${name}/${shard} COMMAND ${ARGN} --gtest_brief=1)
    set_tests_properties(${name}/${shard} PROPERTIES
        ENVIRONMENT "GTEST_TOTAL_SHARDS=${shards};GTEST_SHARD_INDEX=${index}")
  endforeach()
endfunction()

if(RISKSET_SANITIZED)
  # Its faulty kernels show that ASan sees the emulator's memory.
  set_source_files_properties(emulator/emulator_test.cpp PROPERTIES COMPILE_OPTIONS -fsanitize=address)
  # Left out are the simulations and the long runs, which only repeat what the others execute.
  string(JOIN ":" repetitive Band.* MonteCarloError.* Acceleration.* R/Censboot.* R/BootCi.* R/Refits.*
      Accuracy.* TimeWeights.* Sandwich.* Posterior.* */Enumeration.* WeightedPermutation.*
      ModelBased.Draws* ModelBased.Lifetimes* *Bootstrap.* Picks.* Property.* Tally.* PapersDesigns.*
      World.OfATableHas* Studies.Equal* Studies.Depend* Inversion.* RelativeRisk.Small*
      JointRegion.HasIts* R/RootTestsOfR.* */RiskParity.SignedRoots/* */many_terms *_p50_* */n1500_*
      *.BcaFromExponential* *.ReplicatesThatLose* *.TheThreadCount* *.RefusesPastItsLimits
      Checkpoints.AKilled* Checkpoints.AFinished* *.ANewtonStepTakes* FastPath.SinglePrecision*
      RoughKeys.Many* Studies.AgreeBetween* */RiskParity.Estimates/tt_linear Rstar.IsFinite* Covers.*)
  riskset_add_shards(sanitized 8 riskset_tests --gtest_filter=-${repetitive})
else()
  riskset_add_shards(emulated 12 riskset_tests)
endif()

if(RISKSET_HAS_CUDA)
  add_executable(riskset_gpu_tests)
  target_link_libraries(riskset_gpu_tests PRIVATE
      riskset_test_support riskset_backend_tests riskset_static GTest::gtest_main)
  add_test(NAME gpu COMMAND riskset_gpu_tests --gtest_brief=1)
  set_tests_properties(gpu PROPERTIES SKIP_REGULAR_EXPRESSION "needs a GPU")
endif()

if(NOT RISKSET_SANITIZED)
  add_test(NAME package COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/package/run
      ${PROJECT_BINARY_DIR} ${CMAKE_CXX_COMPILER} "${CUDAToolkit_BIN_DIR}")
endif()
if(RISKSET_HAS_MPI)
  add_test(NAME mpi COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/division/ranks ${PROJECT_BINARY_DIR})
endif()
if(RISKSET_PYTHON)
  add_test(NAME python COMMAND ${Python_EXECUTABLE} -m pytest --quiet -p no:cacheprovider
      --import-mode=importlib ${PROJECT_SOURCE_DIR}/python/tests)
  set_tests_properties(python PROPERTIES
      ENVIRONMENT "PYTHONPATH=${PROJECT_BINARY_DIR}/python;RISKSET=$<TARGET_FILE:riskset_command>")
endif()
if(TARGET riskset_avx512)
  foreach(set avx2 avx512)
    add_test(NAME symbols/${set} COMMAND_EXPAND_LISTS
        COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/package/check-symbols ${set} $<TARGET_OBJECTS:riskset_${set}>)
  endforeach()
endif()
