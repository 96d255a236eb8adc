find_package(GTest REQUIRED)
include(GoogleTest)

add_library(test_needs INTERFACE)
target_compile_options(test_needs INTERFACE -O0)  # The work is in the library; this builds sooner.
target_include_directories(test_needs INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(test_needs INTERFACE
  LOCALMDP_SOURCE_DIR="${PROJECT_SOURCE_DIR}" LOCALMDP_BIN_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
target_link_libraries(test_needs INTERFACE GTest::gmock GTest::gtest_main localmdp_needs)

file(GLOB shared CONFIGURE_DEPENDS harness/*.cpp property/*.cpp)
add_library(property_tests OBJECT ${shared})
target_link_libraries(property_tests PRIVATE test_needs)
compile_by_folder(property_tests)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *_test.cpp fuzz/*.cpp)
list(REMOVE_ITEM sources ${shared})
add_executable(localmdp_tests ${sources})
compile_by_folder(localmdp_tests)
add_dependencies(localmdp_tests apps)
set_target_properties(localmdp_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(localmdp_tests PRIVATE output property_tests test_needs)
gtest_discover_tests(localmdp_tests DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 600)

# The property tests, on a solver that ThreadSanitizer watches. `make sanitize` builds and runs it.
add_executable(thread_tests EXCLUDE_FROM_ALL ${LOCALMDP_SOLVER_SOURCES})
compile_by_folder(thread_tests)
set_target_properties(thread_tests PROPERTIES EXPORT_COMPILE_COMMANDS OFF
                      RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
target_compile_options(thread_tests PRIVATE -O0 -g1 -fsanitize=thread)
target_link_options(thread_tests PRIVATE -fsanitize=thread)
target_link_libraries(thread_tests PRIVATE localmdp_inputs property_tests test_needs)

# The install tests build and run it. Here it gets the project's warnings, and clang-tidy finds it.
add_library(queue_example OBJECT ${PROJECT_SOURCE_DIR}/examples/cpp/queue.cpp)
target_link_libraries(queue_example PRIVATE localmdp)
