find_package(GTest REQUIRED)
include(GoogleTest)

add_library(test_needs INTERFACE)
target_compile_options(test_needs INTERFACE -O0)  # The work is in the library; this builds sooner.
target_include_directories(test_needs INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(test_needs INTERFACE LOCALMDP_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(test_needs INTERFACE GTest::gmock GTest::gtest localmdp_needs)

set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})  # Tests look for ../bin.
file(GLOB shared CONFIGURE_DEPENDS harness/*.cpp property/*.cpp)
file(GLOB_RECURSE others CONFIGURE_DEPENDS *_test.cpp fuzz/*.cpp)
list(REMOVE_ITEM others ${shared})

# The tests are compiled once. A sanitized build takes them from the plain one.
function(add_tests name)
  if(LOCALMDP_TESTS_FROM)
    add_library(${name} STATIC IMPORTED)
    set_target_properties(${name} PROPERTIES IMPORTED_LOCATION
                          ${LOCALMDP_TESTS_FROM}/tests/lib${name}.a)
  else()
    add_library(${name} STATIC ${ARGN})
    target_link_libraries(${name} PRIVATE test_needs)
    compile_by_folder(${name})
  endif()
endfunction()
add_tests(property_tests ${shared})
add_tests(other_tests ${others})

add_executable(localmdp_tests main.cpp)
add_dependencies(localmdp_tests apps)
target_link_libraries(localmdp_tests PRIVATE -Wl,--whole-archive property_tests other_tests
                      -Wl,--no-whole-archive output paper test_needs)
gtest_discover_tests(localmdp_tests DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 600)

# The property tests, on a solver that ThreadSanitizer watches. `make sanitize` builds and runs it.
add_executable(thread_tests EXCLUDE_FROM_ALL ${LOCALMDP_SOLVER_SOURCES})
compile_by_folder(thread_tests)
set_target_properties(thread_tests PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
target_compile_options(thread_tests PRIVATE -O0 -g1 -fsanitize=thread)
target_link_options(thread_tests PRIVATE -fsanitize=thread)
target_link_libraries(thread_tests PRIVATE localmdp_models localmdp_readers
                      -Wl,--whole-archive property_tests -Wl,--no-whole-archive
                      GTest::gtest_main test_needs)

# The install tests build and run it. Here it gets the project's warnings, and clang-tidy finds it.
add_library(queue_example OBJECT ${PROJECT_SOURCE_DIR}/examples/cpp/queue.cpp)
target_link_libraries(queue_example PRIVATE localmdp)
