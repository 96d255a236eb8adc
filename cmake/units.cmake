# Compiles a target's sources folder by folder. Most of the time goes into the headers of fmt,
# nlohmann-json and GoogleTest, which the compiler and clang-tidy then read once for each folder.
# -DLOCALMDP_UNITY=OFF compiles file by file.
function(compile_by_folder target)
  get_target_property(sources ${target} SOURCES)
  list(FILTER sources INCLUDE REGEX "[.]cpp$")
  foreach(source ${sources})
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(RELATIVE_PATH folder BASE_DIRECTORY ${PROJECT_SOURCE_DIR})
    string(MAKE_C_IDENTIFIER ${folder} group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${LOCALMDP_UNITY} UNITY_BUILD_MODE GROUP)
endfunction()
