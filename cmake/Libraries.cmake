# riskset::riskset, which is shared, and riskset::static.
if(RISKSET_HAS_CUDA)
  set(gpu_objects riskset_cuda)
else()
  set(gpu_objects riskset_no_cuda)
endif()
riskset_add_library(riskset SHARED ${gpu_objects})
riskset_add_library(riskset_static STATIC ${gpu_objects})
add_library(riskset::riskset ALIAS riskset)
add_library(riskset::static ALIAS riskset_static)
set_target_properties(riskset_static PROPERTIES OUTPUT_NAME riskset EXPORT_NAME static)
if(RISKSET_HAS_CUDA)
  target_link_libraries(riskset PRIVATE CUDA::cudart_static)
  target_link_libraries(riskset_static PRIVATE CUDA::cudart_static)
endif()

# The structs of the C++ API may grow with each minor version.
set_target_properties(riskset PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
if(NOT APPLE AND NOT WIN32)
  set_target_properties(riskset PROPERTIES LINK_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/exports.map)
  target_link_options(riskset PRIVATE LINKER:--version-script=${CMAKE_CURRENT_LIST_DIR}/exports.map)
endif()
