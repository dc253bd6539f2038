find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)
add_subdirectory(emulator)

# Tests compile fastest with little optimisation; the reference runs too long without it.
function(riskset_add_test_objects name optimisation)
  file(GLOB sources CONFIGURE_DEPENDS ${ARGN})
  add_library(${name} OBJECT ${sources})
  target_include_directories(${name} PRIVATE
      . ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/host ${PROJECT_SOURCE_DIR}/cuda)
  target_compile_definitions(${name} PRIVATE
      RISKSET_SOURCE_DIR="${PROJECT_SOURCE_DIR}" RISKSET_BINARY_DIR="${PROJECT_BINARY_DIR}")
  riskset_build_by_folder(${name})
  target_compile_options(${name} PRIVATE ${optimisation} -ffp-contract=off)
  target_link_libraries(${name} PRIVATE GTest::gtest nlohmann_json::nlohmann_json)
endfunction()

riskset_add_test_objects(riskset_test_support -O1 reference/*.cpp support/*.cpp)
riskset_add_test_objects(riskset_backend_tests -O0 backends/*.cpp)
riskset_add_test_objects(riskset_other_tests -O0
    emulator/*_test.cpp cuda/*.cpp replicate/*.cpp data/*.cpp model/*.cpp inference/*.cpp study/*.cpp
    cli/*.cpp)
target_link_libraries(riskset_other_tests PRIVATE riskset_emulator rapidcheck)

add_executable(riskset_tests)
target_link_libraries(riskset_tests PRIVATE
    riskset_test_support riskset_backend_tests riskset_other_tests riskset_emulated GTest::gtest_main)
add_dependencies(riskset_tests riskset_command riskset_emulated_command)
if(RISKSET_SANITIZED)
  # A sanitized process is slow to start, so the tests share a few. Left out are the simulations and
  # the long runs, which only repeat what the others execute.
  string(JOIN ":" repetitive Band.* MonteCarloError.* Acceleration.* R/Censboot.* R/BootCi.* R/Refits.*
      Accuracy.* TimeWeights.* Sandwich.* Posterior.* */Enumeration.* WeightedPermutation.* ModelBased.Draws* ModelBased.Lifetimes* *Bootstrap.* Picks.* Property.*
      Tally.* PapersDesigns.* World.OfATableHas* Inversion.* RelativeRisk.Small* *.ManyPermutations*
      *.BcaFromExponential* *.ReplicatesThatLose* *.TheThreadCount* *.RefusesPastItsLimits)
  foreach(shard RANGE 3)
    add_test(NAME sanitized/${shard} COMMAND riskset_tests --gtest_brief=1 --gtest_filter=-${repetitive})
    set_tests_properties(sanitized/${shard} PROPERTIES
        ENVIRONMENT "GTEST_TOTAL_SHARDS=4;GTEST_SHARD_INDEX=${shard}")
  endforeach()
else()
  gtest_discover_tests(riskset_tests NO_PRETTY_VALUES DISCOVERY_TIMEOUT 60)
endif()

if(RISKSET_HAS_CUDA)
  add_executable(riskset_gpu_tests)
  target_link_libraries(riskset_gpu_tests PRIVATE
      riskset_test_support riskset_backend_tests riskset GTest::gtest_main)
  gtest_discover_tests(riskset_gpu_tests TEST_PREFIX gpu/ NO_PRETTY_VALUES DISCOVERY_TIMEOUT 60)
endif()

add_test(NAME package COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/package/run
    ${PROJECT_BINARY_DIR} ${CMAKE_CXX_COMPILER} "${CMAKE_CXX_FLAGS}" "${CUDAToolkit_BIN_DIR}")
if(TARGET riskset_avx512)
  foreach(set avx2 avx512)
    add_test(NAME symbols/${set} COMMAND_EXPAND_LISTS
        COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/package/check-symbols ${set} $<TARGET_OBJECTS:riskset_${set}>)
  endforeach()
endif()
