include(CMakePackageConfigHelpers)
set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/riskset)

# The static library is exported apart, since only its users need what it depends on.
foreach(library riskset riskset_static)
  install(TARGETS ${library} EXPORT ${library}-targets)
  install(EXPORT ${library}-targets NAMESPACE riskset:: DESTINATION ${package_directory})
endforeach()
install(DIRECTORY include/riskset TYPE INCLUDE)
install(FILES LICENSE README.md CHANGELOG.md CONTRIBUTING.md TYPE DOC COMPONENT command)
install(DIRECTORY docs examples TYPE DOC COMPONENT command)
install(DIRECTORY ${PROJECT_BINARY_DIR}/licences TYPE DOC COMPONENT command OPTIONAL)

configure_package_config_file(cmake/riskset-config.cmake.in riskset-config.cmake
                              INSTALL_DESTINATION ${package_directory})
write_basic_package_version_file(riskset-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/riskset-config.cmake
              ${PROJECT_BINARY_DIR}/riskset-config-version.cmake
        DESTINATION ${package_directory})

file(RELATIVE_PATH pc_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH pc_to_headers ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
if(RISKSET_HAS_CUDA)
  set(pc_cuda "-L${CUDAToolkit_LIBRARY_DIR} -lcudart_static -ldl -lrt")
endif()
set(pc_runtime -lstdc++)
if("c++" IN_LIST CMAKE_CXX_IMPLICIT_LINK_LIBRARIES)
  set(pc_runtime -lc++)
endif()
configure_file(cmake/riskset.pc.in riskset.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/riskset.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(RISKSET_COMMAND)
  install(TARGETS riskset_command COMPONENT command)
endif()
# The command itself lists the options of its manual page.
if(RISKSET_COMMAND AND NOT WIN32 AND NOT CMAKE_CROSSCOMPILING)
  add_custom_command(OUTPUT riskset.1
      COMMAND ${CMAKE_COMMAND} -DRISKSET=$<TARGET_FILE:riskset_command> -DVERSION=${PROJECT_VERSION}
              -P ${PROJECT_SOURCE_DIR}/cmake/ManPage.cmake
      DEPENDS riskset_command cmake/ManPage.cmake cmake/riskset.1.in)
  add_custom_target(riskset_man_page ALL DEPENDS riskset.1)
  install(FILES ${PROJECT_BINARY_DIR}/riskset.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT command)
endif()

if(PROJECT_IS_TOP_LEVEL AND RISKSET_STANDALONE)
  set(CPACK_GENERATOR TGZ)
  if(WIN32)
    set(CPACK_GENERATOR ZIP)
  endif()
  string(TOLOWER riskset-${PROJECT_VERSION}-${CMAKE_SYSTEM_NAME}-${RISKSET_PROCESSOR}
         CPACK_PACKAGE_FILE_NAME)
  set(CPACK_INSTALL_CMAKE_PROJECTS ${PROJECT_BINARY_DIR} riskset command /)
  set(CPACK_STRIP_FILES ON)
  include(CPack)
elseif(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The riskset project")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
  set(CPACK_PACKAGE_DESCRIPTION "Bootstrap and permutation inference for Cox and parametric models:
a command, and a library for C and C++.")
  include(CPack)
endif()
