// Runs the `console` blocks of the README and of docs/, and expects the output that they show.
#include <regex>
#include <sstream>

#include <gtest/gtest.h>

#include "harness/shell.hpp"

namespace localmdp::test {
namespace {

struct Example {
  std::string command;
  std::string output;
};

std::vector<Example> examples_in(const std::filesystem::path& page) {
  std::vector<Example> examples;
  std::istringstream lines(file_content(page));
  bool in_block = false;
  bool in_file = false;  // Between <<EOF and EOF.
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("```")) {
      in_block = line == "```console";
    } else if (in_block && line.starts_with("$ ")) {
      examples.push_back({line.substr(2) + "\n", ""});
      in_file = line.ends_with("<<EOF") || line.ends_with("<<'EOF'");
    } else if (in_block) {
      (in_file ? examples.back().command : examples.back().output) += line + "\n";
      in_file = in_file && line != "EOF";
    }
  }
  return examples;
}

std::string without_times(const std::string& text) {
  return std::regex_replace(text, std::regex(R"([0-9.]+ s\b|"seconds":[-0-9.e]+)"), "TIME");
}

TEST(Manual, ExamplesPrintWhatTheyShow) {
  std::vector<std::filesystem::path> pages{source_path("README.md")};
  for (const auto& entry : std::filesystem::recursive_directory_iterator(source_path("docs"))) {
    if (entry.path().extension() == ".md") pages.push_back(entry);
  }
  std::size_t count = 0;
  for (const std::filesystem::path& page : pages) {
    const Scratch scratch;
    scratch.run(
        R"sh(ln -s "$SOURCE/configs" "$SOURCE/examples" . && ln -s "$(dirname "$(command -v localmdp)")/.." build)sh");
    for (const Example& example : examples_in(page)) {
      const Outcome outcome = scratch.run(example.command);
      EXPECT_EQ(without_times(outcome.out + outcome.err), without_times(example.output))
          << page << example.command;
      ++count;
    }
  }
  EXPECT_GE(count, 10U);
}

TEST(Manual, ListsTheFlagsOfTheCommand) {
  const std::string table = Scratch().run("localmdp --internal-flag-table").out;
  EXPECT_NE(table.find("| `--gap X` |"), std::string::npos);
  EXPECT_NE(file_content(source_path("docs/reference/flags.md")).find(table), std::string::npos)
      << "make docs renews it";
}

}  // namespace
}  // namespace localmdp::test
