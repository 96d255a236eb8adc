file(GLOB common CONFIGURE_DEPENDS common/*.cpp)
add_library(app_common STATIC ${common})
target_include_directories(app_common PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(app_common PUBLIC LOCALMDP_VERSION="${PROJECT_VERSION}")
target_link_libraries(app_common PUBLIC localmdp CLI11::CLI11 fmt::fmt nlohmann_json::nlohmann_json)

add_custom_target(apps)

# An executable is NAME.cpp, or the folder NAME.
function(add_app name)
  file(GLOB sources CONFIGURE_DEPENDS ${name}.cpp ${name}/*.cpp)
  add_executable(${name}_app ${sources})
  target_link_libraries(${name}_app PRIVATE app_common)
  add_dependencies(apps ${name}_app)
  set_target_properties(${name}_app PROPERTIES OUTPUT_NAME ${name}
                        INSTALL_RPATH "$ORIGIN/../${CMAKE_INSTALL_LIBDIR}")
endfunction()

foreach(name localmdp table1 table2 figure1 figure2 figure3)
  add_app(${name})
  install(TARGETS ${name}_app DESTINATION bin)
endforeach()

# These serve `make reproduce` and `make bench`, and are not installed.
foreach(name beyond census report bench)
  add_app(${name})
endforeach()

# The work is in the library; the command line parsers build much sooner without optimisation.
set_source_files_properties(common/experiment_arguments.cpp localmdp/arguments.cpp
                            PROPERTIES COMPILE_OPTIONS -O0)
