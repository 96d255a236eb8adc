# Everything that builds localmdp, from conda-forge, for a machine on which you are not root:
#     conda env create -f environment.yml && conda activate localmdp && pip install .
name: localmdp
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - pip
  - numpy
  - scipy
  - matplotlib-base
  - cxx-compiler
  - cmake
  - ninja
  - make
  - pkg-config
  - coin-or-clp
  - eigen
  - fmt
  - gmp
  - libboost-devel
  - libiconv
  - libutf8proc
  - nlohmann_json
  - simdjson
  - yaml-cpp
  - z3-solver
  - zlib
  # For the command, its plots and the tests.
  - cli11
  - gnuplot
  - gmock
  - gtest
