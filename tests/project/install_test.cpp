#include <gmock/gmock.h>

#include "harness/instances.hpp"

namespace localmdp::test {
namespace {

using testing::HasSubstr;

/// Uses what is installed below `prefix` as a user would, with none of the build on the PATH.
void expect_usable(const Scratch& scratch, const std::string& prefix) {
  const Outcome outcome = scratch.run("prefix=\"$PWD/" + prefix + R"(";
    set -e; PATH="$prefix/bin:${PATH#*:}"; share="$prefix/share/localmdp"; rm -rf work; mkdir work; cd work
    ldd "$prefix/bin/localmdp" | grep -q "liblocalmdp.*$prefix"
    localmdp bound "$share/configs/instances/target-date.yaml" --plot plot.svg
    table1 "$share/configs/table1.yaml" --set max_depth=3
    for name in table2 figure1 figure2 figure3; do $name "$share/configs/$name.yaml" --set gap=60%; done
    grep -c '<svg' plot.svg results/figure1.svg
    cmake -S "$share/examples/cpp" -B example -G Ninja -DCMAKE_PREFIX_PATH="$prefix"
    cmake --build example
    example/queue)");
  EXPECT_EQ(outcome.exit_code, 0) << outcome.out << outcome.err;
  // The example is the built-in queue, written anew.
  const Interval built_in = bound(*instance("queue"), Optimal{}, {.gap = {1e-9}}).bounds;
  EXPECT_THAT(outcome.out, HasSubstr("optimal cost [" + decimal_below(built_in.lower, 5)));
  EXPECT_THAT(outcome.out, HasSubstr("hurrying is suboptimal"));
}

// It installs this build, as a second one would take minutes. The source archive is only
// configured.
TEST(Install, FromTheBuildAndFromItsPackages) {
  const Scratch scratch;
  const Outcome built = scratch.run("build='" + build_folder().string() + R"('; set -e
    cmake --install "$build" --prefix "$PWD/installed"
    cpack --config "$build/CPackConfig.cmake" -B dist
    cpack --config "$build/CPackSourceConfig.cmake" -B dist
    dpkg-deb -x dist/localmdp_*.deb unpacked
    dpkg-deb -f dist/localmdp_*.deb Depends
    tar -xvzf dist/localmdp-*.tar.gz > sources
    cmake -S localmdp-*/ -B configured -G Ninja)");
  ASSERT_EQ(built.exit_code, 0) << built.out << built.err;
  EXPECT_THAT(built.out, testing::ContainsRegex("gnuplot.*libclp"));
  EXPECT_THAT(scratch.read("sources"),
              testing::AllOf(HasSubstr("/Makefile\n"), HasSubstr("/src/experiments/table1.cpp\n"),
                             testing::Not(HasSubstr("/build/"))));
  expect_usable(scratch, "installed");
  expect_usable(scratch, "unpacked/usr");
}

TEST(Packages, AreInstalledOrOnlyNamed) {
  const Scratch scratch;
  // A Debian on which nothing is installed, and whose tools only say how they were called.
  scratch.run(R"sh(mkdir mock; cd mock; for tool in grep env; do ln -s "$(command -v $tool)" .; done
    printf '#!/bin/sh\n' > dpkg-query; printf '#!/bin/sh\necho 1000\n' > id
    printf '#!/bin/sh\necho "sudo $*" >&2\n' > sudo; printf '#!/bin/sh\nexit 9\n' > apt-get; chmod +x dpkg-query id sudo apt-get)sh");
  const auto require = [&](const std::string& variables) {
    return scratch.run("CONDA_PREFIX= " + variables +
                       R"( PATH="$PWD/mock" "$SOURCE/scripts/require-packages" package)");
  };
  const Outcome installing = require("NO_INSTALL=");
  EXPECT_THAT(installing.out, HasSubstr("Installing: dpkg-dev file"));
  EXPECT_THAT(installing.err, testing::ContainsRegex("sudo .*apt-get install .* dpkg-dev file"));
  const Outcome refusing = require("NO_INSTALL=1");
  EXPECT_EQ(refusing.exit_code, 2);
  EXPECT_THAT(refusing.err, testing::StartsWith(
                                "Missing packages. As root, run: apt-get install dpkg-dev file\n"));
  // In a conda environment with a compiler, its headers count, and Debian's packages are not asked
  // for.
  scratch.run("mkdir -p env/bin env/include; cp mock/id env/bin/c++; touch env/include/gmp.h");
  const Outcome in_conda = scratch.run(
      R"(CONDA_PREFIX="$PWD/env" NO_INSTALL=1 PATH="$PWD/mock" "$SOURCE/scripts/require-packages" library)");
  EXPECT_EQ(in_conda.exit_code, 0);
  EXPECT_THAT(in_conda.err,
              testing::AllOf(HasSubstr("libfmt-dev"), testing::Not(HasSubstr("libgmp-dev"))));
  scratch.run("rm mock/apt-get");
  EXPECT_THAT(require("").err, HasSubstr("(by their Debian names): dpkg-dev file"));
}

}  // namespace
}  // namespace localmdp::test
