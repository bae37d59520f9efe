# What `cmake --install` and the Debian package hold.
include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/yand)
install(TARGETS yand EXPORT yandTargets)
install(DIRECTORY lib/include/ TYPE INCLUDE)
install(EXPORT yandTargets NAMESPACE yand:: DESTINATION ${package_folder})
configure_package_config_file(lib/yandConfig.cmake.in yandConfig.cmake INSTALL_DESTINATION ${package_folder})
# Every release keeps the API of those before it, so a request for any earlier version is met.
write_basic_package_version_file(yandConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/yandConfig.cmake ${PROJECT_BINARY_DIR}/yandConfigVersion.cmake
        DESTINATION ${package_folder})

if(YAND_BUILD_APP)
  install(TARGETS yand_app)
  install(FILES ${PROJECT_BINARY_DIR}/app/yand.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  install(FILES ${PROJECT_BINARY_DIR}/app/yand.bash RENAME yand
          DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endif()
install(DIRECTORY problems docs/schema DESTINATION ${CMAKE_INSTALL_DATADIR}/yand)
install(PROGRAMS scripts/check_certificate.py DESTINATION ${CMAKE_INSTALL_DATADIR}/yand)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md LICENSE TYPE DOC)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The yand authors")
set(CPACK_PACKAGE_DESCRIPTION "A command-line solver and C++ library for smooth minimisation and curve fitting.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS gnuplot-nox)
include(CPack)
