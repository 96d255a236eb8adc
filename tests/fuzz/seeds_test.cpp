#include <gtest/gtest.h>

#include "fuzz/readers.hpp"
#include "harness/shell.hpp"

namespace localmdp::test {
namespace {

// Seeds whose names start with "bad-" are inputs that must be refused.
TEST(FuzzSeeds, AreAcceptedOrRefusedAsNamed) {
  std::size_t seeds = 0;
  for (const auto& entry :
       std::filesystem::recursive_directory_iterator(source_path("tests/fuzz/seeds"))) {
    if (entry.is_directory()) continue;
    const std::filesystem::path& path = entry.path();
    EXPECT_EQ(feed(path.parent_path().filename().string(), file_content(path)),
              !path.filename().string().starts_with("bad-"))
        << path;
    ++seeds;
  }
  EXPECT_GE(seeds, 7U);
}

}  // namespace
}  // namespace localmdp::test
