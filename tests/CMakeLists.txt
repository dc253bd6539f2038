# The tests mirror the sources: those of host/model/ lie in host/model/ here. Each file is one test
# of ctest's, named by its path. See support/main.cpp for the label "slow".
if(RISKSET_FETCH STREQUAL "AUTO" OR NOT RISKSET_FETCH)
  find_package(GTest QUIET)
endif()
if(NOT TARGET GTest::gtest)
  riskset_fetch(googletest)
  foreach(library gtest gtest_main)
    string(REGEX REPLACE "^gtest$" gtest-all file ${library})
    add_library(riskset_${library} STATIC ${sources}/googletest/src/${file}.cc)
    target_include_directories(riskset_${library} SYSTEM
        PUBLIC ${sources}/googletest/include PRIVATE ${sources}/googletest)
    target_compile_options(riskset_${library} PRIVATE -O0 -w)
    add_library(GTest::${library} ALIAS riskset_${library})
  endforeach()
  target_link_libraries(riskset_gtest_main PUBLIC riskset_gtest)
endif()

if(LINUX)
  add_subdirectory(threads)
endif()
if(RISKSET_SANITIZED MATCHES thread)
  return()
endif()

if(NOT RISKSET_CPU_TESTS_ONLY)
  find_package(rapidcheck REQUIRED)
  file(GLOB stand_in_sources CONFIGURE_DEPENDS runtime/*.cpp)
  add_subdirectory(emulator)
endif()

# Tests compile fastest with little optimisation; the reference runs too long without it.
function(riskset_add_test_objects name optimisation)
  list(JOIN CMAKE_CROSSCOMPILING_EMULATOR " " runner)
  add_library(${name} OBJECT ${ARGN})
  target_include_directories(${name} PRIVATE
      ${PROJECT_SOURCE_DIR}/tests ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/host ${PROJECT_SOURCE_DIR}/cuda)
  target_compile_definitions(${name} PRIVATE
      RISKSET_SOURCE_DIR="${PROJECT_SOURCE_DIR}" RISKSET_BINARY_DIR="${PROJECT_BINARY_DIR}"
      RISKSET_CPU_TESTS_ONLY=$<BOOL:${RISKSET_CPU_TESTS_ONLY}>
      RISKSET_RUNNER="${runner}")
  riskset_build_by_folder(${name})
  target_compile_options(${name} PRIVATE ${optimisation} -ffp-contract=off
      $<$<AND:$<BOOL:${MINGW}>,$<CXX_COMPILER_ID:GNU>>:-Wa,-mbig-obj>)
  target_link_libraries(${name} PRIVATE GTest::gtest riskset_dependencies)
endfunction()

set(system posix)
if(WIN32)
  set(system windows)
endif()
file(GLOB support_sources CONFIGURE_DEPENDS reference/*.cpp support/*.cpp support/${system}/*.cpp)
file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS
     replicate/*_test.cpp host/*_test.cpp cuda/*_test.cpp)
if(RISKSET_CPU_TESTS_ONLY)
  list(FILTER test_sources EXCLUDE REGEX "/tests/cuda/|/(choice|property)_test[.]cpp$")
endif()
if(WIN32)
  list(FILTER test_sources EXCLUDE REGEX "/(destinations|signals)_test[.]cpp$")
endif()
if(NOT LINUX)
  list(FILTER test_sources EXCLUDE REGEX "/cgroup_test[.]cpp$")
endif()
set(parity_sources ${test_sources})
list(FILTER parity_sources INCLUDE REGEX "_parity_test[.]cpp$")
list(REMOVE_ITEM test_sources ${parity_sources})

riskset_add_test_objects(riskset_test_support -O1 ${support_sources})
riskset_add_test_objects(riskset_parity_tests -O0 ${parity_sources})
set_source_files_properties(${parity_sources} PROPERTIES UNITY_GROUP parity)
riskset_add_test_objects(riskset_other_tests -O0 ${test_sources})

add_executable(riskset_tests)
target_link_libraries(riskset_tests PRIVATE
    riskset_test_support riskset_parity_tests riskset_other_tests GTest::gtest)
riskset_link_runtime_statically(riskset_tests)
add_dependencies(riskset_tests riskset_command)
if(RISKSET_CPU_TESTS_ONLY)
  target_link_libraries(riskset_tests PRIVATE riskset_static)
else()
  target_link_libraries(riskset_other_tests PRIVATE riskset_emulator rapidcheck)
  target_link_libraries(riskset_tests PRIVATE riskset_emulated)
  add_dependencies(riskset_tests riskset_emulated_command)
endif()

# A program lists its own tests, so none can be left out. With a prefix, all of them are slow.
function(riskset_list_tests program prefix)
  if(CMAKE_CROSSCOMPILING AND NOT CMAKE_CROSSCOMPILING_EMULATOR)
    return()
  endif()
  set(list ${CMAKE_CURRENT_BINARY_DIR}/${program}.cmake)
  add_custom_command(TARGET ${program} POST_BUILD BYPRODUCTS ${list} VERBATIM
                     COMMAND ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:${program}>
                             --list-for-ctest ${list} $<TARGET_FILE:${program}> ${prefix})
  set_property(DIRECTORY APPEND PROPERTY TEST_INCLUDE_FILES ${list})
endfunction()
riskset_list_tests(riskset_tests "")

if(RISKSET_HAS_CUDA AND NOT RISKSET_CPU_TESTS_ONLY)
  add_executable(riskset_gpu_tests)
  target_link_libraries(riskset_gpu_tests PRIVATE
      riskset_test_support riskset_parity_tests riskset_static GTest::gtest)
  add_test(NAME parity-on-a-gpu COMMAND riskset_gpu_tests --gtest_brief=1)
  set_tests_properties(parity-on-a-gpu PROPERTIES SKIP_REGULAR_EXPRESSION "needs a GPU" LABELS slow)
  add_subdirectory(ptx)
endif()

if(RISKSET_SANITIZED)
  return()
endif()

# These tests are scripts, or programs of their own.
function(riskset_add_slow_test name)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES LABELS slow)
endfunction()

if(NOT RISKSET_CPU_TESTS_ONLY)
  riskset_add_slow_test(package/install ${CMAKE_CURRENT_SOURCE_DIR}/package/run
      ${PROJECT_BINARY_DIR} ${CMAKE_CXX_COMPILER} "${CUDAToolkit_BIN_DIR}")
endif()
if(RISKSET_HAS_MPI AND NOT RISKSET_CPU_TESTS_ONLY)
  riskset_add_slow_test(host/division/ranks
      ${CMAKE_CURRENT_SOURCE_DIR}/host/division/ranks ${PROJECT_BINARY_DIR})
endif()
if(TARGET riskset_avx512 AND LINUX)
  foreach(set baseline avx2 avx512)
    add_test(NAME host/cpu/private-symbols-${set} COMMAND_EXPAND_LISTS
        COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/package/check-symbols ${set} $<TARGET_OBJECTS:riskset_${set}>)
  endforeach()
endif()
function(riskset_add_pytest name path)
  riskset_add_slow_test(${name} ${Python_EXECUTABLE} -m pytest --quiet -p no:cacheprovider
      --import-mode=importlib ${path})
  set_tests_properties(${name} PROPERTIES
      ENVIRONMENT "PYTHONPATH=${PROJECT_BINARY_DIR}/python;RISKSET=$<TARGET_FILE:riskset_command>")
endfunction()
if(RISKSET_PYTHON)
  riskset_add_pytest(python ${PROJECT_SOURCE_DIR}/python/tests)
endif()
if(RISKSET_R)
  riskset_add_slow_test(r ${CMAKE_CURRENT_SOURCE_DIR}/package/r-tests ${PROJECT_BINARY_DIR})
endif()

add_subdirectory(compatibility)
