# The solver's part is compiled once more for ThreadSanitizer, in tests/. It has all the threads.
file(GLOB_RECURSE solver CONFIGURE_DEPENDS graph/*.cpp proof/*.cpp guess/*.cpp search/*.cpp solver/*.cpp
     analysis/*.cpp events/*.cpp dense/*.cpp support/threads.cpp)
file(GLOB_RECURSE models CONFIGURE_DEPENDS support/*.cpp mdp/*.cpp models/*.cpp)
list(REMOVE_ITEM models ${solver})
file(GLOB_RECURSE readers CONFIGURE_DEPENDS *.cpp)
list(REMOVE_ITEM readers ${solver} ${models})
set(LOCALMDP_SOLVER_SOURCES ${solver} CACHE INTERNAL "")

add_library(localmdp_needs INTERFACE)
target_include_directories(localmdp_needs INTERFACE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(localmdp_needs INTERFACE Boost::headers Eigen3::Eigen fmt::fmt
                      nlohmann_json::nlohmann_json PkgConfig::YAML PkgConfig::CLP PkgConfig::GMP
                      PkgConfig::UTF8PROC Iconv::Iconv simdjson::simdjson Threads::Threads)

foreach(part models readers)
  add_library(localmdp_${part} OBJECT ${${part}})
  set_target_properties(localmdp_${part} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_compile_options(localmdp_${part} PRIVATE -fno-semantic-interposition)
  target_link_libraries(localmdp_${part} PRIVATE localmdp_needs)
  compile_by_folder(localmdp_${part})
endforeach()

# Shared, so that a program which links it needs none of those libraries at build time.
add_library(localmdp SHARED ${solver} $<TARGET_OBJECTS:localmdp_models>
            $<TARGET_OBJECTS:localmdp_readers>)
add_library(localmdp::localmdp ALIAS localmdp)
if(NOT SKBUILD)  # A wheel holds no links.
  set_target_properties(localmdp PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
endif()
target_compile_features(localmdp PUBLIC cxx_std_20)
target_compile_options(localmdp PRIVATE -fno-semantic-interposition)
# Or a program's unoptimised copy of an inline function would replace the library's own.
target_link_options(localmdp PRIVATE -Wl,-Bsymbolic-functions)
if(LOCALMDP_SANITIZE)  # All else takes longer to optimise than to run.
  target_compile_options(localmdp PRIVATE -O1)
  target_compile_options(localmdp_models PRIVATE -O1)
endif()
compile_by_folder(localmdp)
target_include_directories(localmdp PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/src>)
target_link_libraries(localmdp PRIVATE $<BUILD_INTERFACE:localmdp_needs>)

install(TARGETS localmdp EXPORT localmdp INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})

# localmdp.hpp lists the public headers.
file(STRINGS localmdp.hpp includes REGEX "^#include")
list(TRANSFORM includes REPLACE "#include \"localmdp/(.*)\"" "\\1")
foreach(header localmdp.hpp ${includes})
  get_filename_component(folder ${header} DIRECTORY)
  install(FILES ${header} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/localmdp/${folder})
endforeach()
