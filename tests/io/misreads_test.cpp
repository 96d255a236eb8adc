// Ordinary input that is easily misread. Each value is a closed form, at α = 0.5 unless it says so.
#include <sstream>

#include <gmock/gmock.h>

#include "harness/model_files.hpp"
#include "harness/small_model.hpp"
#include "localmdp/text/csv_writer.hpp"
#include "localmdp/text/names.hpp"
#include "output/answers.hpp"

namespace localmdp::test {
namespace {

using Misreads = ModelFiles;

TEST_F(Misreads, AValueIsOneStateHoweverPythonPrintsIt) {
  const std::vector<std::pair<std::string, std::string>> spellings{
      {"(0, 1)", "(np.int64(0), np.int64(1))"},
      {"(0, 1)", "[0,1]"},
      {"(0, 1)", "(np.float64(0.0), np.True_)"},
      {"(10, 1)", "[10  1]"},
      {"[0, 1]", "array([0., 1.], dtype=float32)"},
      {"('a', (2,))", "(np.str_('a'), (np.uint8(2),))"},
      {"State(x=3)", "State(x=np.int32(3))"},
      {"3", "tensor(3)"},
      {"3", "np.float64(3.0)"},
      {"worn", "np.str_('worn')"}};
  for (const auto& [one, other] : spellings) {
    const std::string rows = csv_row("s", "x", other, 1, 1) + csv_row(one, "x", other, 1, 1);
    EXPECT_TRUE(holds(value("m.csv", kCsvHeader + rows), 2)) << other;
  }
  const std::string split = csv_row("(1, 2)", "x", "(1, 2)", 1, 5) +
                            csv_row("(np.int64(1), 2)", "y", "(1, 2)", 1, "np.float64(1.0)");
  EXPECT_TRUE(holds(value("m.csv", kCsvHeader + split), 2));
  EXPECT_EQ(warnings, "");
  for (const char* other : {"(1, 0)", "(0, '1')", "((0, 1),)", "(0, 1.5)", "0, 1", "f(0, 1)"})
    EXPECT_FALSE(alike("(0, 1)", other)) << other;
  EXPECT_FALSE(alike("(100000000000000000000001,)", "(100000000000000000000002,)"));
}

TEST_F(Misreads, ARemainderBelowZeroIsNoChance) {
  const std::string rows = "0,x,0,0.8,1\n0,x,1,0.2,1\n1,x,1,1,1\n0,x,2,";
  EXPECT_TRUE(holds(value("m.csv", kCsvHeader + rows + "-5.551115123125783e-17,1\n"), 2));
  EXPECT_THAT(refusal("m.csv", kCsvHeader + rows + "-1e-9,1\n"), testing::HasSubstr("negative"));
}

TEST_F(Misreads, ARowsRoundingErrorIsItsOwn) {
  const auto model =
      load("m.csv", kCsvHeader + "0,x,0,1,1\n0,y,0,0.5,1e18\n0,y,0,0.5,-1\n", {.alpha = 0.99});
  std::ostringstream certificate;
  const Result result = certify(*model, Optimal{}, {.gap = {1e-9}}, certificate);
  EXPECT_EQ(result.status, Status::gap_reached);
  EXPECT_TRUE(encloses(result.bounds, 100));
  EXPECT_EQ(verify(*model, certificate.view()).fault, std::nullopt);
}

TEST_F(Misreads, BoundsThatAreWideAgainstTheCostsPaidAreNoSuccess) {
  const Result result = bound(*load(
      "m.csv", kCsvHeader + "0,x,0,0.5,1e18\n0,x,0,0.25,4\n0,x,0,0.25,-2e18\n0,y,0,1,1e30\n"));
  EXPECT_TRUE(encloses(result.bounds, 2));
  EXPECT_EQ(result.status, Status::precision_limit);
}

TEST_F(Misreads, MdpsolversPolicyFile) {
  const auto model =
      load("m.csv", "state,action,next,p,reward\n0,0,0,1,0\n0,1,1,1,1\n1,0,1,1,2\n1,1,0,1,0\n",
           {.alpha = 0.9});
  const auto file = scratch.write("p.csv", "State_Index,Action_Index\n0,1\n1,0\n");
  EXPECT_TRUE(encloses(bound(*model, load_policy(*model, file)).bounds, 19));
}

/// One state and its best control have this name.
class Named final : public TypedModel<int> {
 public:
  explicit Named(std::string text) : TypedModel(0.5, {0, 2}, 0), text_(std::move(text)) {}
  void list(const int& /*state*/, Controls& out) override {
    out.control("dear", 2).to(1, 0).control(text_, 1).to(1, 0);
  }
  std::string name(const int& /*state*/) const override { return text_; }
  std::optional<int> named(std::string_view text) const override {
    return text == text_ ? std::optional(0) : std::nullopt;
  }

 private:
  std::string text_;
};

TEST_F(Misreads, ATableReadsBackOrIsRefused) {
  const auto table_of = [](Model& model) {
    std::ostringstream out;
    write_csv(out, model, solve(model).table);
    return out.str();
  };
  for (const char* text :
       {"\uFEFFa", "a\uFEFF", "\uFEFF", " ", "a\u00A0", " =1", "\n=1", "' =1", "a\nb", "#", "*"}) {
    Named model(text);
    EXPECT_TRUE(
        holds(bound(model, load_policy(model, scratch.write("p.csv", table_of(model)))).bounds, 2))
        << text;
  }
  for (const std::string& text :
       {std::string(), std::string("a\rb"), std::string(1, '\0'), std::string("\xFF")}) {
    Named model(text);
    EXPECT_THAT(error_of([&] { table_of(model); }), testing::HasSubstr("would not read back"));
  }
  EXPECT_EQ(csv_cell(" =1"), "\"' =1\"");
  EXPECT_EQ(csv_cell("\n@x"), "\"'\n@x\"");
}

}  // namespace
}  // namespace localmdp::test
