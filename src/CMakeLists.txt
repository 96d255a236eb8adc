add_subdirectory(localmdp)

# The part of output/ that the Python package shares.
file(GLOB wording CONFIGURE_DEPENDS output/*answer*.cpp output/phrases.cpp output/policy_map.cpp
     output/output_file.cpp output/wording.cpp)
add_library(answers STATIC ${wording})
set_target_properties(answers PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_definitions(answers PUBLIC LOCALMDP_VERSION="${PROJECT_VERSION}")
target_link_libraries(answers PUBLIC localmdp fmt::fmt nlohmann_json::nlohmann_json)
compile_by_folder(answers)

if(LOCALMDP_PYTHON)
  add_subdirectory(python)
endif()
if(SKBUILD)
  return()
endif()

find_package(CLI11 REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS output/*.cpp)
list(REMOVE_ITEM sources ${wording})
add_library(output STATIC ${sources})
target_link_libraries(output PUBLIC answers CLI11::CLI11)
compile_by_folder(output)

# What only the paper needs: Theorem 1, neighborhoods and diving.
file(GLOB sources CONFIGURE_DEPENDS experiments/paper/*.cpp)
add_library(paper STATIC ${sources})
target_link_libraries(paper PUBLIC localmdp fmt::fmt)
compile_by_folder(paper)

file(GLOB sources CONFIGURE_DEPENDS experiments/common/*.cpp)
add_library(experiment STATIC ${sources})
target_link_libraries(experiment PUBLIC output paper)
target_compile_options(experiment PUBLIC -O0)  # The work is in the library; this builds sooner.
compile_by_folder(experiment)

add_custom_target(apps)

# The executable NAME, from PLACE.cpp or the folder PLACE.
function(add_app name place library)
  file(GLOB sources CONFIGURE_DEPENDS ${place}.cpp ${place}/*.cpp)
  add_executable(${name}_app ${sources})
  target_link_libraries(${name}_app PRIVATE ${library})
  compile_by_folder(${name}_app)
  add_dependencies(apps ${name}_app)
  set_target_properties(${name}_app PROPERTIES OUTPUT_NAME ${name}
                        INSTALL_RPATH "$ORIGIN/../${CMAKE_INSTALL_LIBDIR}")
endfunction()

add_app(localmdp cli output)
add_app(baselines bench/baselines output)
foreach(name table1 table2 figure1 figure2 figure3 beyond census report classics)
  add_app(${name} experiments/${name} experiment)
endforeach()

# The others serve `make reproduce`, `make classics` and `make bench` only.
foreach(name localmdp table1 table2 figure1 figure2 figure3)
  install(TARGETS ${name}_app DESTINATION bin)
endforeach()

# The command line parser builds much sooner without optimisation.
set_source_files_properties(cli/arguments.cpp PROPERTIES COMPILE_OPTIONS -O0)
