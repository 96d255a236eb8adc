// Files as people and their programs save them.
#include <regex>

#include "harness/model_files.hpp"

namespace localmdp::test {
namespace {

using testing::HasSubstr;
using SavedForms = ModelFiles;

std::string replaced(const std::string& text, const std::string& pattern, const std::string& by) {
  return std::regex_replace(text, std::regex(pattern), by);
}

std::vector<std::string> encodings(const std::string& ascii) {
  std::string little = "\xFF\xFE";
  std::string big = "\xFE\xFF";
  for (const char c : ascii) {
    little += {c, '\0'};
    big += {'\0', c};
  }
  return {"\xEF\xBB\xBF" + ascii,
          little,
          big,
          little.substr(2),
          replaced(ascii, "\n", "\r\n"),
          replaced(ascii, "\n", "\r"),
          replaced(ascii, "\n", " \n\n")};
}

TEST_F(SavedForms, EveryReaderTakesEveryEncoding) {
  for (const std::string path : {"examples/machine.csv", "examples/machine.mdp",
                                 "examples/machine.drn", "configs/instances/queue.yaml"}) {
    const std::string name = path.substr(path.rfind('/') + 1);
    const std::string clean = file_content(source_path(path));
    for (const std::string& bytes : encodings(clean))
      EXPECT_EQ(value(name, bytes).lower, value(name, clean).lower) << name;
    if (name.ends_with(".yaml")) continue;
    EXPECT_EQ(value(name, "My model, second try\n\n" + clean).lower, value(name, clean).lower)
        << name;
  }
  const auto model = load_model(source_path("examples/machine.mdp"));
  for (const std::string& bytes :
       encodings("Title\nControl;State\n\"service\";worn\n;\nrun;good\n")) {
    EXPECT_TRUE(holds(bound(*model, load_policy(*model, scratch.write("p.csv", bytes))).bounds,
                      270.0 / 59));
  }
}

TEST_F(SavedForms, Windows1252GivesTheSameNames) {
  const auto model = load("m.csv", kCsvHeader + "d\xE9j\xE0,x,d\xE9j\xE0,1,1\n");
  EXPECT_EQ(model->state_name(model->problem().start), "déjà");
  EXPECT_THAT(warnings, HasSubstr("Windows-1252"));
}

TEST_F(SavedForms, SpreadsheetExportsGiveTheCleanResult) {
  for (const char* text :
       {"state;control;next;probability;cost\na;x;a;0,25;1234,5\na;x;a;0,75;1.234,5\n",
        "sep=;\n State ;CONTROL;Next State;Probability;Cost;;\n;;;;\na;x;a;25 %;1 "
        "234,5;;\na;x;a;75%;1234,500\n",
        "state\tcontrol\tnext\tprobability\tcost\tnote\na\tx\ta\t1/"
        "4\t1.2345e3\thi\na\tx\ta\t.75\t+1234.5",
        "\"state\",\"control\",\"next\",\"probability\",\"cost\"\n\"a\",\"x\",\"a\",\"1\",\"1,234."
        "5\"\n"}) {
    EXPECT_TRUE(holds(value("m.CSV", text), 2469)) << text;
  }
  EXPECT_TRUE(holds(
      value("m.mdp", "Discount:\t0,75\nSTATES: 1\nActions: 1\nt: 0:0:0 100%\nr: 0:0:0 1,5"), 6));
}

TEST_F(SavedForms, AMarkThatMayGroupThousandsIsAmbiguous) {
  const std::string header = "state;control;next;probability;cost\n";
  EXPECT_THAT(refusal("m.csv", header + "a;x;a;1;1,234\n"),
              HasSubstr("m.csv:2: '1,234' is ambiguous"));
  EXPECT_THAT(refusal("m.csv", header + "a;x;a;0,5;1\na;x;a;0,5;1.234\n"),
              HasSubstr("m.csv:3: '1.234' is ambiguous"));
  EXPECT_TRUE(holds(value("m.csv", header + "a;x;a;1,0;1,234\n"), 2.468));
}

TEST_F(SavedForms, YamlNamesTheWhiteSpaceThatItCannotTake) {
  EXPECT_THAT(refusal("m.yaml", "start:\n\tarrival: 1\n\titem: 1\n"), HasSubstr("not tabs"));
  EXPECT_THAT(refusal("m.yaml", "model:\u00A0tree\nalpha: 0.5\n"), HasSubstr("no-break spaces"));
}

TEST_F(SavedForms, TheGlobalLocalePlaysNoPart) {
  struct German : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
    char do_thousands_sep() const override { return '.'; }
    std::string do_grouping() const override { return "\3"; }
  };
  const std::locale before = std::locale::global(std::locale(std::locale::classic(), new German));
  const auto model = paper_instance();
  std::ostringstream certificate;
  const Result result = certify(*model, Optimal{}, {.gap = {0.1}}, certificate);
  const Verification checked = verify(*model, certificate.view());
  std::locale::global(before);
  EXPECT_TRUE(holds(result.bounds, kOptimalCost));
  EXPECT_EQ(checked.fault, std::nullopt);
}

}  // namespace
}  // namespace localmdp::test
