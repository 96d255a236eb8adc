// The rules of docs/development.md on which folder may include which.
#include <algorithm>
#include <iterator>
#include <map>
#include <set>
#include <sstream>

#include <gmock/gmock.h>

#include "harness/shell.hpp"

namespace localmdp::test {
namespace {

namespace fs = std::filesystem;

/// By file, the project's headers that it includes. Paths are relative to src/.
using Includes = std::map<std::string, std::set<std::string>>;

/// "localmdp/io" for "localmdp/io/formats/drn.cpp", and "cli" for "cli/main.cpp".
std::string folder_of(const std::string& file) {
  if (file == "localmdp/solver/options.hpp") return "localmdp/options";  // Its installed path.
  return file.substr(0, file.find('/', file.starts_with("localmdp/") ? 9 : 0));
}

bool may_include(const std::string& folder, const std::string& other) {
  const std::vector<std::string> layers{
      "localmdp/support",  "localmdp/text",        "localmdp/options",      "localmdp/formula",
      "localmdp/mdp",      "localmdp/events",      "localmdp/dense",        "localmdp/models",
      "localmdp/programs", "localmdp/prover",      "localmdp/io",           "localmdp/graph",
      "localmdp/proof",    "localmdp/guess",       "localmdp/search",       "localmdp/solver",
      "localmdp/analysis", "localmdp/certificate", "localmdp/localmdp.hpp", "output"};
  const std::set<std::string> programs{"experiments", "cli", "bench", "python"};
  const auto own = std::find(layers.begin(), layers.end(), folder);
  if (own == layers.end() && !programs.contains(folder)) return false;
  return other == folder || std::find(layers.begin(), own, other) != own;
}

bool reaches_solver(const Includes& includes, const std::string& file) {
  const auto headers = includes.find(file);
  return folder_of(file) == "localmdp/graph" || folder_of(file) == "localmdp/proof" ||
         (headers != includes.end() &&
          std::ranges::any_of(headers->second, [&](const auto& header) {
            return reaches_solver(includes, header);
          }));
}

std::vector<std::string> forbidden(const Includes& includes) {
  std::vector<std::string> found;
  for (const auto& [file, headers] : includes) {
    const bool is_checker = folder_of(file) == "localmdp/certificate" &&
                            !file.starts_with("localmdp/certificate/certify");
    for (const std::string& header : headers) {
      if (!may_include(folder_of(file), folder_of(header)) ||
          (is_checker && reaches_solver(includes, header))) {
        found.push_back(std::string(file).append(" includes ").append(header));
      }
    }
  }
  return found;
}

Includes includes_below(const fs::path& top) {
  Includes includes;
  for (const auto& entry : fs::recursive_directory_iterator(top)) {
    const fs::path& file = entry.path();
    if (file.extension() != ".cpp" && file.extension() != ".hpp") continue;
    std::istringstream lines(file_content(file));
    for (std::string line; std::getline(lines, line);) {
      if (!line.starts_with("#include ")) continue;
      const std::string name = line.substr(10, line.find_first_of("\">", 10) - 10);
      for (const fs::path& header : {file.parent_path() / name, top / name}) {
        if (!fs::is_regular_file(header)) continue;
        includes[fs::relative(file, top)].insert(fs::relative(header, top));
      }
    }
  }
  return includes;
}

TEST(Layout, EachFolderIncludesOnlyWhatItMay) {
  const Includes includes = includes_below(source_path("src"));
  EXPECT_THAT(includes.at("localmdp/certificate/verify.cpp"),
              testing::Contains("localmdp/certificate/review.hpp"));
  EXPECT_THAT(forbidden(includes), testing::IsEmpty());
}

/// The files below these folders of src/localmdp in which the pattern occurs.
std::vector<std::string> files_with(const std::string& pattern, const std::string& folders) {
  std::istringstream found(
      Scratch()
          .run(R"(cd "$SOURCE/src/localmdp" && grep -rlE ')" + pattern + "' " + folders + " | sort")
          .out);
  return {std::istream_iterator<std::string>(found), {}};
}

// The layers keep the tuning's own headers from them. Bounds keeps its values private.
TEST(Layout, OnlyTheProofChangesABoundAndNothingTunesIt) {
  EXPECT_THAT(files_with("[Tt]uning", "search"), testing::Not(testing::IsEmpty()));
  EXPECT_THAT(files_with("[Tt]uning|options/", "proof graph mdp"), testing::IsEmpty());
  EXPECT_THAT(files_with("^[A-Za-z].* [A-Za-z]*Bounds::[a-z_]+[(]|const_cast",
                         "graph guess search solver analysis certificate"),
              testing::IsEmpty());
  EXPECT_THAT(files_with("friend|mutable", "proof"), testing::IsEmpty());
  EXPECT_THAT(files_with("(^|[^t] |[(])[A-Za-z]*Bounds&", "guess"), testing::IsEmpty());
}

TEST(Layout, OnlyTheseNameACriterion) {
  const std::vector<std::string> naming = files_with(
      "is_(discounted|average|total)|has_horizon|CriterionKind::|[.>](horizon|criterion)\\b|"
      "(Discounted|Average|Total|Horizon)Bounds",
      ".");
  EXPECT_THAT(naming, testing::Contains("./solver/methods/methods.cpp"));  // It chooses.
  EXPECT_THAT(
      naming,
      testing::Each(testing::ContainsRegex(
          // The proofs, and what a criterion makes of the promises.
          "^./(proof/(discounted|undiscounted|horizon)/|mdp/objective|mdp/promises/"
          "(ranges|cost_growth)|"
          // Their guessers, and their checkers.
          "guess/(discounted|average|total|horizon)/|solver/methods/|"
          "certificate/(check_|verify|survey|proof)|"
          // The wording, and the readers of a problem. A built-in model also proves its own hints.
          "solver/advice|mdp/model[.]|io/|programs/|models/)")));
}

TEST(Layout, OnlyTheOracleAsksWhatKindAModelIs) {
  EXPECT_THAT(files_with("dynamic_cast<(const )?[A-Z]", "."),
              testing::ElementsAre("./mdp/models/oracle.cpp"));
}

TEST(Layout, AForbiddenIncludeIsFound) {
  const Scratch scratch;
  scratch.write("localmdp/graph/region.hpp", "#include \"localmdp/text/yaml.hpp\"\n");
  scratch.write("localmdp/text/yaml.hpp", "#include \"../../output/wording.hpp\"\n");
  scratch.write("output/wording.hpp", "");
  scratch.write("cli/main.hpp", "#include \"output/wording.hpp\"\n");
  scratch.write("bench/main.cpp", "#include <cli/main.hpp>\n");
  scratch.write("localmdp/certificate/certify.hpp", "#include \"localmdp/graph/region.hpp\"\n");
  scratch.write("localmdp/certificate/verify.cpp", "#include \"certify.hpp\"\n");
  EXPECT_THAT(forbidden(includes_below(scratch.path())),
              testing::ElementsAre(
                  "bench/main.cpp includes cli/main.hpp",
                  "localmdp/certificate/verify.cpp includes localmdp/certificate/certify.hpp",
                  "localmdp/text/yaml.hpp includes output/wording.hpp"));
}

}  // namespace
}  // namespace localmdp::test
