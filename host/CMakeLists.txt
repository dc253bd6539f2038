function(riskset_add_host_objects name)
  riskset_add_objects(${name} ${ARGN})
  target_include_directories(${name} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_link_libraries(${name} PRIVATE ${RISKSET_LINKED_LIBRARIES} ${RISKSET_HEADER_LIBRARIES})
endfunction()

# A new file or folder needs no line here. What is left out has a target of its own below.
file(GLOB_RECURSE host_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
list(FILTER host_sources EXCLUDE REGEX "^(request/|capi/|cli/|platform/process/|cpu/.*/|backends/no_cuda)")
if(NOT RISKSET_HAS_READSTAT)
  list(FILTER host_sources EXCLUDE REGEX "^files/data_sets/")
endif()
if(NOT RISKSET_HAS_XLSX)
  list(FILTER host_sources EXCLUDE REGEX "^files/workbooks/")
endif()
riskset_add_host_objects(riskset_host ${host_sources})
target_include_directories(riskset_host SYSTEM PRIVATE ${RISKSET_C_LIBRARY_HEADERS})
foreach(feature READSTAT XLSX UCHARDET)
  if(RISKSET_HAS_${feature})
    target_compile_definitions(riskset_host PRIVATE RISKSET_HAS_${feature})
  endif()
endforeach()
target_compile_definitions(riskset_host PRIVATE RISKSET_VERSION="${PROJECT_VERSION}")
riskset_build_by_folder(riskset_host)
# Small folders share a unit, which shortens a first build. Where the sources are being edited, a
# unit for each folder makes the next build shorter instead.
if(NOT RISKSET_SMALL_UNITS)
  foreach(folders "analysis|commands|intervals|resampling|significance" "population|study"
                  "data|files"
                  "backends|cpu|division|platform|schemes|targets|validation")
    set(sources ${host_sources})
    list(FILTER sources INCLUDE REGEX "^(${folders})/")
    string(REGEX MATCH "^[a-z]+" first ${folders})
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${first}_and_others)
  endforeach()
endif()

# CLI11 is slow to optimise, and nothing here is slow to run.
set(light_optimisation $<$<AND:$<CONFIG:Release>,$<NOT:$<BOOL:${RISKSET_SANITIZED}>>>:-O1>)
file(GLOB request_sources CONFIGURE_DEPENDS request/*.cpp capi/*.cpp)
riskset_add_host_objects(riskset_request ${request_sources})
riskset_build_by_folder(riskset_request)
target_link_libraries(riskset_request PRIVATE CLI11::CLI11)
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
if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64")
  # Highway declares its NEON functions for the crypto extension, of which none is used here.
  riskset_add_instruction_set(baseline -march=armv8-a+crypto)
elseif(NOT CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" OR RISKSET_FUZZ
   OR RISKSET_SANITIZED MATCHES thread)
  riskset_add_instruction_set(baseline)
else()
  riskset_add_instruction_set(scalar $<$<NOT:$<BOOL:${RISKSET_SANITIZED}>>:-O1>)
  riskset_add_instruction_set(baseline -msse4.2 -DHWY_DISABLE_PCLMUL_AES)
  set(avx2_flags -mavx2 -mfma -mf16c -mbmi -mbmi2 -maes -mpclmul)
  riskset_add_instruction_set(avx2 ${avx2_flags} -mtune=skylake)
  riskset_add_instruction_set(avx512 ${avx2_flags} -mavx512f -mavx512vl -mavx512dq -mavx512bw
                              -mavx512cd -mtune=skylake-avx512)
endif()
set(RISKSET_ENGINE_OBJECTS ${engine_objects} PARENT_SCOPE)

riskset_add_host_objects(riskset_no_cuda backends/no_cuda.cpp)

if(NOT RISKSET_COMMAND)
  return()
endif()
file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp platform/process/*.cpp)
riskset_add_host_objects(riskset_cli ${cli_sources})
riskset_build_by_folder(riskset_cli)
target_compile_options(riskset_cli PRIVATE ${light_optimisation})
if(RISKSET_HAS_MPI)
  target_compile_definitions(riskset_cli PRIVATE RISKSET_HAS_MPI)
  target_link_libraries(riskset_cli PRIVATE MPI::MPI_CXX)
endif()
