# scripts/install-packages installs these on Debian and Ubuntu.
find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)
find_package(fmt 9 REQUIRED)
find_package(hwy 1.0 REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(Boost 1.74 REQUIRED CONFIG COMPONENTS context)
find_package(nlohmann_json 3 REQUIRED)
find_package(CLI11 2 REQUIRED)
find_package(FastFloat REQUIRED)
find_package(tomlplusplus 3 REQUIRED)

set(RISKSET_LINKED_LIBRARIES
    hwy::hwy_contrib hwy::hwy fmt::fmt tomlplusplus::tomlplusplus Boost::context
    ZLIB::ZLIB Threads::Threads)
set(RISKSET_HEADER_LIBRARIES
    Eigen3::Eigen Boost::headers nlohmann_json::nlohmann_json FastFloat::fast_float)

set(RISKSET_HAS_MPI OFF)
if(RISKSET_COMMAND AND RISKSET_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  if(RISKSET_MPI STREQUAL "AUTO")
    find_package(MPI QUIET COMPONENTS CXX)
  else()
    find_package(MPI REQUIRED COMPONENTS CXX)
  endif()
  if(MPI_CXX_FOUND)
    set(RISKSET_HAS_MPI ON)
  endif()
  message(STATUS "riskset: MPI is ${RISKSET_HAS_MPI}")
endif()
