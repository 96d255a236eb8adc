#include <numeric>

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "harness/instances.hpp"
#include "localmdp/io/config.hpp"
#include "localmdp/text/csv_reader.hpp"

namespace localmdp::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;
using Numbers = std::vector<double>;

Numbers published(const std::string& key) {
  const Config paper = load_config(source_path("paper/published.yaml"));
  Numbers numbers;
  for (const ConfigNode& item : paper.root.nearest(key).items()) numbers.push_back(item.number());
  return numbers;
}

class Experiments : public testing::Test {
 protected:
  Outcome run(const std::string& name, const std::string& settings = "") {
    return scratch.run(name + " \"$SOURCE/configs/" + name + ".yaml\" --out . " + settings);
  }

  /// Of the rows whose `selector` column, if one is given, has the value `wanted`.
  Numbers column(const std::string& file, const std::string& name, const std::string& selector = "",
                 const std::string& wanted = "") {
    const TextFile text{file, scratch.read(file)};
    std::vector<CsvReader::Column> columns{{{name}}};
    if (!selector.empty()) columns.push_back({{selector}});
    CsvReader rows(text, columns);
    Numbers numbers;
    while (rows.next_row()) {
      if (selector.empty() || rows.cell(1) == wanted)
        numbers.push_back(std::stod(std::string(rows.cell(0))));
    }
    return numbers;
  }

  void expect_converging(const std::string& query, double exact) {
    const Numbers lower = column("figure1.csv", "lower", "query", query);
    const Numbers upper = column("figure1.csv", "upper", "query", query);
    ASSERT_GT(lower.size(), 1000U);
    EXPECT_TRUE(std::is_sorted(lower.begin(), lower.end()));
    EXPECT_TRUE(std::is_sorted(upper.rbegin(), upper.rend()));
    EXPECT_TRUE(holds({lower.back(), upper.back()}, exact));
  }

  static void expect_near(const Numbers& ours, const Numbers& paper, std::size_t count) {
    for (std::size_t k = 0; k < count; ++k)
      EXPECT_NEAR(ours.at(k), paper.at(k), std::max(1.0, 0.1 * paper[k])) << k;
  }

  /// Runs all with small settings, and returns the report.
  std::string report(const std::string& settings, const std::string& policy) {
    const std::vector<std::pair<std::string, std::string>> runs{
        {"census", "--set max_states=100"},
        {"table1", "--set max_depth=3"},
        {"table2", "--set gap=50% --set least_depth=2"},
        {"figure1", "--set gap=50% --set policy=" + policy},
        {"figure2", "--set gap=50% --set dive_states=9 --set policy=" + policy},
        {"figure3", "--set gap=50% --set spread_seeds=2"},
        {"beyond", "--set gap=50% --set final_gap=20% --set path_gap=50% --set steps=5"}};
    for (const auto& [name, own] : runs) {
      const Outcome outcome = run(name, fmt::format("{} {}", settings, own));
      EXPECT_EQ(outcome.exit_code, 0) << name << outcome.err;
    }
    EXPECT_EQ(scratch.run("report .").exit_code, 0);
    return scratch.read("report.md");
  }

  Scratch scratch;
};

TEST_F(Experiments, ReplicateThePaper) {
  for (const char* name : {"table1", "table2", "figure1", "figure2"})
    ASSERT_EQ(run(name).exit_code, 0) << name;
  ASSERT_EQ(run("figure3", "--set spread_seeds=0").exit_code, 0);
  EXPECT_EQ(column("table1.csv", "epsilon"), published("table1.epsilon"));
  EXPECT_EQ(column("table1.csv", "neighborhood"), published("table1.neighborhood"));
  expect_near(column("table1.csv", "generated"), published("table1.generated"), 11);
  EXPECT_EQ(column("table2.csv", "total"), published("table2.total"));
  const Numbers used = column("table2.csv", "used");
  expect_near(used, published("table2.used"), 10);
  EXPECT_LE(used.at(10), 20);
  EXPECT_NEAR(std::accumulate(used.begin(), used.end(), 0.0), 3957, 0.03 * 3957);
  expect_converging("optimal", kOptimalCost);
  expect_converging("policy", 1.6591408790);
  expect_converging("control", 1.5832668143);
  EXPECT_LT(column("figure2.csv", "states", "run", "first-fit").back(),
            column("figure2.csv", "states", "run", "plain").back());
  const Numbers added = column("figure3.csv", "added");
  EXPECT_EQ(added.size(), 20U);
  EXPECT_EQ(std::accumulate(added.begin(), added.end(), 0.0),
            column("figure3.csv", "total").back());
  EXPECT_THAT(scratch.read("figure2.svg"), HasSubstr("diving with first-fit"));
  EXPECT_THAT(scratch.read("figure3.pdf"), testing::StartsWith("%PDF"));

  // The saved data guards against regressions only. `make refresh` renews it.
  const Outcome saved = scratch.run(
      R"("$SOURCE/scripts/thin-results" . thin && diff -r "$SOURCE/tests/reference" thin)");
  EXPECT_EQ(saved.exit_code, 0) << saved.out;

  ASSERT_EQ(run("census", "--set max_states=100").exit_code, 0);
  ASSERT_EQ(run("beyond", "--set gap=50% --set final_gap=20% --set steps=3").exit_code, 0);
  ASSERT_EQ(scratch.run("report .").exit_code, 0);
  EXPECT_THAT(scratch.read("report.md"),
              AllOf(HasSubstr("inferred"), Not(HasSubstr("Not compared")),
                    testing::ContainsRegex("relative gap[^\n]*agrees"),
                    testing::ContainsRegex("absolute gap[^\n]*differs"), HasSubstr("verified")));
  scratch.run(R"(sed -i 's/"relative": 25/"relative": 35/' table1.json && report .)");
  EXPECT_THAT(scratch.read("report.md"), testing::ContainsRegex("relative gap[^\n]*differs"));
}

TEST_F(Experiments, TheSpreadFollowsTheRuleOfThePlottedPath) {
  ASSERT_EQ(run("figure3", "--set gap=30% --set seed=2 --set spread_seeds=0").exit_code, 0);
  const double plotted = column("figure3.csv", "total").back();
  ASSERT_EQ(run("figure3", "--set gap=30% --set seed=1 --set spread_seeds=2").exit_code, 0);
  EXPECT_EQ(column("figure3-seeds.csv", "total"),
            (Numbers{column("figure3.csv", "total").back(), plotted}));
}

TEST_F(Experiments, AChangedConfigIsNotComparedWithThePaper) {
  EXPECT_THAT(report("--set instance.alpha=0.6", "latest"),
              AllOf(HasSubstr("nothing is compared"), HasSubstr("instance.alpha: 0.6"),
                    Not(HasSubstr("agrees")), HasSubstr("a lower share than the plotted one")));
  EXPECT_EQ(column("table1.csv", "epsilon"), (Numbers{1.5, 0.9, 0.54, 0.33}));
}

TEST_F(Experiments, TakeAnyInstance) {
  EXPECT_THAT(report(R"(--set instance="$SOURCE/configs/instances/queue.yaml")", "always-fast"),
              HasSubstr("always-fast"));
  EXPECT_THAT(report(R"(--set instance="$SOURCE/configs/instances/tree.yaml")", "first"),
              HasSubstr("| 1 | 5 | 21 | 85 |"));
  scratch.write("m.csv", "state,control,next,probability,reward\n=a,*go*|<b>,b,1,1\nb,x,=a,1,2\n");
  scratch.write("p_1.csv", "state,control\n=a,*go*|<b>\nb,x\n");
  EXPECT_THAT(report("--set instance=m.csv --set instance.alpha=0.5", "p_1.csv"),
              AllOf(HasSubstr("control \\*go\\*\\|&lt;b>"), HasSubstr("policy p\\_1.csv")));
  EXPECT_THAT(scratch.read("figure3.csv"), HasSubstr(",\"'=a\"\n"));
}

TEST_F(Experiments, BothEnginesAndBatchesCanBeChosen) {
  for (const char* settings : {"--set engine=clp", "--set pricing=batch"}) {
    ASSERT_EQ(run("table1", std::string("--set max_depth=4 ") + settings).exit_code, 0);
    EXPECT_NEAR(column("table1.csv", "generated").back(), 118, 30);
    EXPECT_TRUE(holds({column("table1.csv", "lower").back(), column("table1.csv", "upper").back()},
                      kOptimalCost));
  }
}

TEST_F(Experiments, ALimitIsReportedWithTheKeyToChange) {
  for (const char* name : {"table1", "table2", "figure1", "figure2", "figure3"}) {
    const Outcome outcome =
        run(name, "--set max_states=50" + std::string(name[5] == '1' ? " --set max_depth=5" : ""));
    EXPECT_EQ(outcome.exit_code, 3) << name;
    EXPECT_THAT(outcome.err, AllOf(HasSubstr("state-limit"), HasSubstr("`max_states`")));
    EXPECT_THAT(scratch.read(std::string(name) + ".csv"), HasSubstr("\n"));
  }
  EXPECT_THAT(run("figure1", "--set time_limit=0").err, HasSubstr("`time_limit`"));
}

TEST_F(Experiments, ABadConfigNamesFileLineKeyAndCause) {
  const std::string valid = file_content(source_path("configs/instances/target-date.yaml"));
  const std::vector<std::array<std::string, 3>> edits{
      {"alpha: 0.7", "alpah: 0.7", "i.yaml:3: instance.alpah: unknown key; did you mean 'alpha'"},
      {"days: 4", "alpha: 0.8", "i.yaml:4: the key 'alpha' is repeated from line 3"},
      {"alpha: 0.7", "alpha: 1",
       "instance: the paper's experiments need a discount factor alpha below 1"},
      {"alpha: 0.7", "alpha: 2", "i.yaml:3: instance.alpha: alpha must be above 0 and at most 1"},
      {"alpha: 0.7", "alpha: 0,7",
       "i.yaml:3: instance.alpha: '0,7' is not a finite number; write it with a decimal point"},
      {"[0.5, 0.5]", "[0.5, 0.6]",
       "i.yaml:6: instance.item_probabilities: the probabilities sum to 1.1"},
      {"[1/5, 2/5]", "[6/5, 2/5]",
       "i.yaml:5: instance.item_sizes: the size 6/5 is larger than a bin"},
      {"arrival: 5", "arrival: 7",
       "i.yaml:9: instance.start.arrival: a day's items are numbered 1 to 6"}};
  for (const auto& [before, after, message] : edits) {
    scratch.write("i.yaml", std::string(valid).replace(valid.find(before), before.size(), after));
    const Outcome outcome = run("table2", "--set instance=i.yaml");
    EXPECT_EQ(outcome.exit_code, 2);
    EXPECT_THAT(outcome.err, HasSubstr(message));
  }
  scratch.write("c.yaml", "gap: 5%\ninstance: gone.yaml\n");
  EXPECT_THAT(scratch.run("table2 c.yaml").err,
              HasSubstr("c.yaml:2: instance: there is no file 'gone.yaml'"));
  EXPECT_THAT(run("table1", "--set max_dept=2").err, HasSubstr("did you mean 'max_depth'"));
  EXPECT_THAT(scratch.run(R"(table2 "$SOURCE/configs/table2.yaml" --out c.yaml/x)").err,
              HasSubstr("cannot write to this folder"));
}

TEST_F(Experiments, MakeRedoesOnlyWhatAnEditTouches) {
  scratch.run(
      R"sh(cp -r "$SOURCE/Makefile" "$SOURCE/configs" . && ln -s "$(dirname "$(command -v table1)")/.." build &&
                 sed -i 's/max_depth: 10/max_depth: 2/' configs/table1.yaml && sed -i 's/gap: 5%/gap: 90%/; s/least_depth: 10/least_depth: 1/' configs/table2.yaml)sh");
  const auto made_after = [&](const std::string& edit, const std::string& variables = "") {
    return scratch
        .run("unset MAKEFLAGS SET OUT BUILD; sleep 0.05; " + edit +
             "; make -s results/table1.json results/table2.json " + variables + " | cut -d: -f1")
        .out;
  };
  EXPECT_EQ(made_after("true"), "table1\ntable2\n");
  EXPECT_EQ(made_after("true"), "");
  EXPECT_EQ(made_after("touch configs/table2.yaml"), "table2\n");
  EXPECT_EQ(made_after("touch configs/instances/queue.yaml"), "");
  EXPECT_EQ(made_after("touch configs/instances/target-date.yaml"), "table1\ntable2\n");
  EXPECT_EQ(made_after("rm results/table1.csv"), "table1\n");
  EXPECT_EQ(made_after("true", "SET=instance.alpha=0.6"), "table1\ntable2\n");
}

TEST_F(Experiments, AdviceNamesTheirOwnFlags) {
  EXPECT_THAT(run("table2", R"(--set instance="$SOURCE/examples/machine.csv")").err,
              HasSubstr("--set instance.alpha="));
  EXPECT_THAT(scratch.run("report --help && echo done").out,
              AllOf(HasSubstr("Usage"), HasSubstr("done")));
}

}  // namespace
}  // namespace localmdp::test
