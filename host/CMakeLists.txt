function(riskset_add_host_objects name)
  riskset_add_objects(${name} ${ARGN})
  target_include_directories(${name} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_link_libraries(${name} PRIVATE riskset_dependencies)
endfunction()

# A new file or folder needs no line here. What is left out has a target of its own below.
file(GLOB_RECURSE host_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
list(FILTER host_sources EXCLUDE REGEX "^(request/|capi/|cli/|platform/process/|cpu/.*/|backends/no_cuda)")
set(other_system windows)
if(WIN32)
  set(other_system posix)
endif()
list(FILTER host_sources EXCLUDE REGEX "^platform/${other_system}/")
if(NOT RISKSET_HAS_readstat)
  list(FILTER host_sources EXCLUDE REGEX "^files/data_sets/")
endif()
if(NOT RISKSET_HAS_expat)
  list(FILTER host_sources EXCLUDE REGEX "^files/workbooks/")
endif()
riskset_add_host_objects(riskset_host ${host_sources})
target_compile_definitions(riskset_host PRIVATE RISKSET_VERSION="${PROJECT_VERSION}"
    $<$<BOOL:${RISKSET_HAS_readstat}>:RISKSET_HAS_READSTAT>
    $<$<BOOL:${RISKSET_HAS_expat}>:RISKSET_HAS_XLSX>
    $<$<BOOL:${RISKSET_HAS_uchardet}>:RISKSET_HAS_UCHARDET>)
riskset_build_by_folder(riskset_host)
# Small folders share a unit, which shortens a first build. Where the sources are being edited, a
# unit for each folder makes the next build shorter instead.
if(NOT RISKSET_SMALL_UNITS)
  foreach(folders "analysis|commands|intervals|resampling|significance" "population|study"
                  "data|files"
                  "backends|cpu|division|platform|schemes|targets|validation")
    set(sources ${host_sources})
    list(FILTER sources INCLUDE REGEX "^(${folders})/")
    list(FILTER sources EXCLUDE REGEX "/windows/")  # whose macros would reach the others
    string(REGEX MATCH "^[a-z]+" first ${folders})
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${first}_and_others)
  endforeach()
endif()

# CLI11 is slow to optimise, and nothing here is slow to run.
set(light_optimisation $<$<AND:$<CONFIG:Release>,$<NOT:$<BOOL:${RISKSET_SANITIZED}>>>:-O1>)
file(GLOB request_sources CONFIGURE_DEPENDS request/*.cpp capi/*.cpp)
riskset_add_host_objects(riskset_request ${request_sources})
riskset_build_by_folder(riskset_request)
target_compile_definitions(riskset_request PRIVATE RISKSET_VERSION="${PROJECT_VERSION}")
target_compile_options(riskset_request PRIVATE ${light_optimisation})
set(engine_objects riskset_host riskset_request)

# The lane kernels, once for each instruction set. They are optimised in every build type, since
# unoptimised code would leave copies of shared inline functions that hold the newer instructions.
# Only the sanitizers, which take minutes over optimised lanes, go without that.
file(GLOB lane_draw_sources CONFIGURE_DEPENDS cpu/draws/*.cpp)
file(GLOB lane_solver_sources CONFIGURE_DEPENDS cpu/solver/*.cpp)
function(riskset_add_instruction_set name)
  riskset_add_host_objects(riskset_${name} ${lane_draw_sources} ${lane_solver_sources})
  riskset_build_by_folder(riskset_${name})
  target_compile_definitions(riskset_${name} PRIVATE RISKSET_ISA=${name} HWY_COMPILE_ONLY_STATIC)
  target_compile_options(riskset_${name} PRIVATE $<IF:$<BOOL:${RISKSET_SANITIZED}>,-Og,-O2> ${ARGN})
  if(RISKSET_FUZZ)
    # The fuzzers never resample.
    target_compile_options(riskset_${name} PRIVATE -fno-sanitize=all)
  endif()
  string(TOUPPER ${name} capitals)
  target_compile_definitions(riskset_host PRIVATE RISKSET_HAS_${capitals})
  set(engine_objects ${engine_objects} riskset_${name} PARENT_SCOPE)
endfunction()
# The solver may fuse its products, but the draws may not.
set_source_files_properties(${lane_solver_sources} PROPERTIES COMPILE_OPTIONS -ffp-contract=fast)

# The baseline has lanes of 128 bits: NEON on ARM, and SSE4 on x86. Where an x86 lacks that, as some
# virtual machines do, scalar code of less optimisation stands in for it.
if(RISKSET_PROCESSOR STREQUAL arm64)
  # Highway declares its NEON functions for the crypto extension, of which none is used here. The
  # flag also overrides a user's own that has SVE, whose vectors cannot be members of a class.
  riskset_add_instruction_set(baseline $<$<NOT:$<BOOL:${APPLE}>>:-march=armv8-a+crypto>)
elseif(NOT RISKSET_PROCESSOR STREQUAL x86_64 OR RISKSET_FUZZ OR RISKSET_SANITIZED MATCHES thread)
  riskset_add_instruction_set(baseline)
else()
  riskset_add_instruction_set(scalar $<$<NOT:$<BOOL:${RISKSET_SANITIZED}>>:-O1>)
  riskset_add_instruction_set(baseline -msse4.2 -DHWY_DISABLE_PCLMUL_AES)
  set(avx2_flags -mavx2 -mfma -mf16c -mbmi -mbmi2 -maes -mpclmul)
  if(MINGW AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # There GCC spills wide registers to places that are not aligned. It takes binutils 2.38.
    list(APPEND avx2_flags -Wa,-muse-unaligned-vector-move)
  endif()
  riskset_add_instruction_set(avx2 ${avx2_flags} -mtune=skylake)
  riskset_add_instruction_set(avx512 ${avx2_flags} -mavx512f -mavx512vl -mavx512dq -mavx512bw
                              -mavx512cd -mtune=skylake-avx512)
endif()
set(RISKSET_ENGINE_OBJECTS ${engine_objects} PARENT_SCOPE)

riskset_add_host_objects(riskset_no_cuda backends/no_cuda.cpp)

if(NOT RISKSET_COMMAND)
  return()
endif()
file(GLOB_RECURSE cli_sources CONFIGURE_DEPENDS cli/*.cpp platform/process/*.cpp)
list(FILTER cli_sources EXCLUDE REGEX "/process/${other_system}/")
riskset_add_host_objects(riskset_cli ${cli_sources})
riskset_build_by_folder(riskset_cli)
target_compile_options(riskset_cli PRIVATE ${light_optimisation})
if(RISKSET_HAS_MPI)
  target_compile_definitions(riskset_cli PRIVATE RISKSET_HAS_MPI)
  target_link_libraries(riskset_cli PRIVATE MPI::MPI_CXX)
endif()
