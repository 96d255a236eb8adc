# What `cmake --install` and `make package` add to the library and the executables.

include(CMakePackageConfigHelpers)
set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/localmdp)
install(EXPORT localmdp NAMESPACE localmdp:: FILE localmdpConfig.cmake DESTINATION ${config_folder})
write_basic_package_version_file(localmdpConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/localmdpConfigVersion.cmake DESTINATION ${config_folder})

# The executables look for their data in ../share/localmdp, in the build folder as well.
install(DIRECTORY configs examples figures paper DESTINATION share/localmdp
        PATTERN __pycache__ EXCLUDE)
install(DIRECTORY docs DESTINATION share/localmdp)
install(FILES README.md LICENSE CITATION.cff DESTINATION share/localmdp)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/localmdp)
foreach(folder figures paper)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${folder} ${PROJECT_BINARY_DIR}/share/localmdp/${folder}
       SYMBOLIC)
endforeach()

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The localmdp authors")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "gnuplot-nox | gnuplot")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS z3)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS_PRIVATE_DIRS ${CMAKE_LIBRARY_OUTPUT_DIRECTORY})
set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_PACKAGE_FILE_NAME localmdp-${PROJECT_VERSION})
string(REGEX REPLACE "[^A-Za-z0-9/]" "." top "${PROJECT_SOURCE_DIR}")
set(CPACK_SOURCE_IGNORE_FILES "^${top}/(build[^/]*|results|dist)(/|$)"
    "^${top}/(.*/)?([.]git|[.]cache|[.]mypy_cache|__pycache__)(/|$)")
include(CPack)
