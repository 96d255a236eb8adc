add_executable(fuzzer readers.cpp)
target_include_directories(fuzzer PRIVATE ..)
target_link_libraries(fuzzer PRIVATE localmdp)
target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
