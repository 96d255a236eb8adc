find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m pybind11 --cmakedir OUTPUT_VARIABLE pybind11_ROOT
                OUTPUT_STRIP_TRAILING_WHITESPACE)
string(REPLACE "'" "" pybind11_ROOT "${pybind11_ROOT}")
find_package(pybind11 REQUIRED CONFIG)

file(GLOB sources CONFIGURE_DEPENDS binding/*.cpp)
Python_add_library(_core MODULE WITH_SOABI ${sources})
target_link_libraries(_core PRIVATE answers pybind11::headers)
target_compile_options(_core PRIVATE -O2 -fvisibility=hidden)
compile_by_folder(_core)

if(SKBUILD)
  set_target_properties(_core PROPERTIES INSTALL_RPATH "$ORIGIN")
  install(TARGETS _core localmdp LIBRARY DESTINATION localmdp COMPONENT python)
else()
  # With build/python on its path, Python finds the package as it is in the source.
  set(package ${PROJECT_BINARY_DIR}/python/localmdp)
  set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
  file(MAKE_DIRECTORY ${package})
  file(GLOB modules CONFIGURE_DEPENDS localmdp/*.py* localmdp/_containers localmdp/_replay
    localmdp/_tracing)
  foreach(module ${modules})
    cmake_path(GET module FILENAME name)
    file(CREATE_LINK ${module} ${package}/${name} SYMBOLIC)
  endforeach()
endif()
