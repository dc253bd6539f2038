# The sources of the libraries that are not installed. Only their files are used, never their own
# builds: they are compiled into riskset, which then needs none of them to be installed.
include(FetchContent)

set(pin_boost_math https://github.com/boostorg/math/archive/refs/tags/boost-1.83.0.tar.gz
    53e5f7539a66899fe0fca3080405cbd5f7959da5394ec13664746741aece1705)
set(pin_cli11 https://github.com/CLIUtils/CLI11/archive/refs/tags/v2.4.1.tar.gz
    73b7ec52261ce8fe980a29df6b4ceb66243bb0b779451dbd3d014cfec9fdbb58)
set(pin_eigen https://gitlab.com/libeigen/eigen/-/archive/3.4.0/eigen-3.4.0.tar.bz2
    b4c198460eba6f28d34894e3a5710998818515104d6e74e5cc331ce31e46e626)
set(pin_expat https://github.com/libexpat/libexpat/archive/refs/tags/R_2_9_0.tar.gz
    6e8ce7b52ebbaa423c59becc7cf1e6875c42e49228c062ac8123c10e700cec27)
set(pin_fast_float https://github.com/fastfloat/fast_float/archive/refs/tags/v8.0.0.tar.gz
    f312f2dc34c61e665f4b132c0307d6f70ad9420185fa831911bc24408acf625d)
set(pin_fmt https://github.com/fmtlib/fmt/archive/refs/tags/10.1.1.tar.gz
    78b8c0a72b1c35e4443a7e308df52498252d1cefc2b08c9a97bc9ee6cfe61f8b)
set(pin_googletest https://github.com/google/googletest/archive/refs/tags/release-1.12.1.tar.gz
    81964fe578e9bd7c94dfdb09c8e4d6e6759e19967e397dbea48d1c10e45d0df2)
set(pin_highway https://github.com/google/highway/archive/refs/tags/1.2.0.tar.gz
    7e0be78b8318e8bdbf6fa545d2ecb4c90f947df03f7aadc42c1967f019e63343)
set(pin_json https://github.com/nlohmann/json/archive/refs/tags/v3.11.3.tar.gz
    0d8ef5af7f9794e3263480193c491549b2ba6cc74bb018906202ada498a79406)
set(pin_readstat https://github.com/WizardMac/ReadStat/releases/download/v1.1.9/readstat-1.1.9.tar.gz
    3a232b9e852d10173e2f25da9155afe2e129a30d1fc6c9aac142cdc5cbfe527e)
set(pin_tomlplusplus https://github.com/marzer/tomlplusplus/archive/refs/tags/v3.4.0.tar.gz
    8517f65938a4faae9ccf8ebb36631a38c1cadfb5efa85d9a72e15b9e97d25155)
set(pin_uchardet https://www.freedesktop.org/software/uchardet/releases/uchardet-0.0.8.tar.xz
    e97a60cfc00a1c147a674b097bb1422abd9fa78a2d9ce3f3fdcc2e78a34ac5f0)
set(pin_utf8proc https://github.com/JuliaStrings/utf8proc/archive/refs/tags/v2.9.0.tar.gz
    18c1626e9fc5a2e192311e36b3010bfc698078f692888940f1fa150547abb0c1)
set(pin_zlib https://github.com/madler/zlib/releases/download/v1.3.1/zlib-1.3.1.tar.gz
    9a93b2b7dfdac77ceba5a558a580e74667dd6fede4585b91eefb60f03b72df23)

# Sets `sources` to the library's folder.
function(riskset_fetch name)
  list(GET pin_${name} 0 url)
  list(GET pin_${name} 1 hash)
  if(RISKSET_SOURCES AND IS_DIRECTORY "${RISKSET_SOURCES}/${name}")
    get_filename_component(sources "${RISKSET_SOURCES}/${name}" ABSOLUTE)
  elseif(NOT RISKSET_FETCH)
    message(FATAL_ERROR "riskset: ${name} was not found, and RISKSET_FETCH is OFF. Install it, or "
                        "unpack ${url} as the folder '${name}' in the one that RISKSET_SOURCES names.")
  else()
    message(STATUS "riskset: fetching ${name}. Without a network, install it, or unpack ${url} as "
                   "the folder '${name}' in the one that RISKSET_SOURCES names.")
    FetchContent_Declare(riskset_${name} URL ${url} URL_HASH SHA256=${hash} SOURCE_SUBDIR not-built)
    FetchContent_MakeAvailable(riskset_${name})
    set(sources ${riskset_${name}_SOURCE_DIR})
  endif()
  set(sources "${sources}" PARENT_SCOPE)
endfunction()

# Compiles files of a fetched library, whose own warnings are not ours to mend.
function(riskset_compile_fetched name)
  add_library(riskset_${name} OBJECT ${ARGN})
  target_link_libraries(riskset_${name} PRIVATE riskset_dependencies)
  target_compile_options(riskset_${name} PRIVATE -w)
  set_target_properties(riskset_${name} PROPERTIES
      C_VISIBILITY_PRESET hidden CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  set(RISKSET_FETCHED_OBJECTS ${RISKSET_FETCHED_OBJECTS} riskset_${name} PARENT_SCOPE)
endfunction()

# Whatever is installed or packed carries the licences of what was compiled into it.
function(riskset_credit name)
  file(GLOB licences LIST_DIRECTORIES false "${sources}/LICENSE*" "${sources}/COPYING*")
  if(NOT licences)
    message(WARNING "riskset: ${sources} has no licence file to pass on")
  endif()
  file(COPY ${licences} DESTINATION ${PROJECT_BINARY_DIR}/licences/${name} FOLLOW_SYMLINK_CHAIN)
endfunction()
