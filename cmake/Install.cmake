include(CMakePackageConfigHelpers)
set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/riskset)

install(TARGETS riskset EXPORT riskset-targets)
install(TARGETS riskset_command)
install(DIRECTORY include/riskset TYPE INCLUDE)
install(FILES LICENSE TYPE DOC)
install(EXPORT riskset-targets NAMESPACE riskset:: DESTINATION ${package_directory})

configure_package_config_file(cmake/riskset-config.cmake.in riskset-config.cmake
                              INSTALL_DESTINATION ${package_directory})
write_basic_package_version_file(riskset-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/riskset-config.cmake
              ${PROJECT_BINARY_DIR}/riskset-config-version.cmake
        DESTINATION ${package_directory})
