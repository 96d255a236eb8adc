#include <sstream>

#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "harness/instances.hpp"
#include "harness/shell.hpp"
#include "harness/small_model.hpp"

namespace localmdp::test {
namespace {

using nlohmann::json;
using testing::HasSubstr;

const std::vector<std::string> kHints{"tight_outside_bounds=true", "merge_equivalent_states=true"};

json certificate_of(Model& model, const Query& query = Optimal{}, double gap = 0.5) {
  std::ostringstream text;
  certify(model, query, {.gap = {gap}}, text);
  return json::parse(text.view());
}

std::string fault_of(Model& model, const json& certificate) {
  return verify(model, certificate.dump()).fault.value_or("(holds)");
}

/// The fault after the value at a JSON pointer is replaced.
std::string fault_with(Model& model, json certificate, const std::string& pointer,
                       const json& value) {
  certificate.at(json::json_pointer(pointer)) = value;
  return fault_of(model, certificate);
}

TEST(Verify, RefusesEachAlteredPart) {
  const auto model = paper_instance();
  const json valid = certificate_of(*model);
  ASSERT_EQ(fault_of(*model, valid), "(holds)");
  const auto altered = [&](const std::string& pointer, const json& value) {
    return fault_with(*model, valid, pointer, value);
  };
  EXPECT_THAT(altered("/lower", valid["lower"].get<double>() + 1e-15),
              HasSubstr("does not enclose"));
  EXPECT_THAT(altered("/upper", 1.6), HasSubstr("does not enclose"));
  EXPECT_THAT(altered("/states/5/lower", 3), HasSubstr("the lower value 3 is above"));
  EXPECT_THAT(altered("/states/5/upper", 0.1), HasSubstr("the upper value 0.1 is below"));
  EXPECT_THAT(altered("/states/0/control", "1"), HasSubstr("control '1': the upper value"));
  EXPECT_THAT(altered("/states/0/control", "5"), HasSubstr("no control '5'"));
  EXPECT_THAT(altered("/alpha", 0.71), HasSubstr("it is for alpha 0.71"));
  EXPECT_THAT(altered("/sense", "maximize"), HasSubstr("maximising"));
  EXPECT_THAT(altered("/start", valid["states"][1]["state"]), HasSubstr("it is for the start"));
  EXPECT_THAT(altered("/outside/lower", 0.1), HasSubstr("do not follow from the cost range"));
  EXPECT_THAT(altered("/outside/upper", 3.3), HasSubstr("do not follow from the cost range"));
  EXPECT_THAT(altered("/trusted/cost_range/upper", 0.5), HasSubstr("cost range"));
  EXPECT_THAT(altered("/query", {{"kind", "control"}, {"name", "1"}}),
              HasSubstr("not the one claimed"));
  EXPECT_THAT(altered("/query", {{"kind", "policy"}, {"name", "earliest"}}),
              HasSubstr("not the policy's"));
}

TEST(Verify, RefusesAnyMissingState) {
  const auto model = paper_instance();
  const json valid = certificate_of(*model, Optimal{}, 1);
  for (std::size_t k = 0; k < valid["states"].size(); ++k) {
    json fewer = valid;
    fewer["states"].erase(k);
    EXPECT_NE(fault_of(*model, fewer), "(holds)") << k;
  }
}

TEST(Verify, RefusesAnotherModel) {
  json certificate = certificate_of(*paper_instance());
  EXPECT_THAT(fault_of(*paper_instance({"item_probabilities=[0.51, 0.49]"}), certificate),
              HasSubstr("value"));
  certificate["alpha"] = 0.69;
  EXPECT_THAT(fault_of(*paper_instance({"alpha=0.69"}), certificate), HasSubstr("the lower value"));
}

TEST(Verify, RefusesAValueThatOnlyRoundedArithmeticWouldAccept) {
  SmallModel model(0.7, {{{1, {{1, 0}}}, {0, {{1, 1}}}}, {{9, {{1, 1}}}}});
  json certificate = certificate_of(model, Optimal{}, 0);
  ASSERT_EQ(fault_of(model, certificate), "(holds)");
  const double rounded = 1 / (1 - 0.7);
  ASSERT_EQ(rounded, 1 + 0.7 * rounded);
  EXPECT_THAT(fault_with(model, certificate, "/states/0/lower", rounded), HasSubstr("is above"));
}

TEST(Verify, ListsTheHintsThatItTrustsAndHasTheModelConfirmThem) {
  const auto model = paper_instance(kHints);
  const json valid = certificate_of(*model, Optimal{}, 0.01);
  const Verification result = verify(*model, valid.dump());
  EXPECT_EQ(result.fault, std::nullopt);
  EXPECT_GT(result.trusted_bounds, 0U);
  EXPECT_GT(result.trusted_merges, 0U);
  EXPECT_NE(fault_of(*paper_instance({kHints[0]}), valid), "(holds)");
  EXPECT_THAT(fault_of(*paper_instance({kHints[1]}), valid), HasSubstr("does not give the bounds"));
  const double lower = valid["trusted"]["bounds"][0]["lower"];
  EXPECT_THAT(fault_with(*model, valid, "/trusted/bounds/0/lower", lower + 1e-6),
              HasSubstr("does not give the bounds"));
  EXPECT_NE(fault_with(*model, valid, "/trusted/merges/0/same_as", valid["start"]), "(holds)");
  EXPECT_THAT(fault_with(*model, valid, "/query", {{"kind", "policy"}, {"name", "mine"}}),
              HasSubstr("only for the optimal"));
}

TEST(Verify, DoesNotTrustAnUpperBoundOfTheOptimumForAPolicy) {
  const auto model = paper_instance({kHints[0]});
  EXPECT_EQ(fault_of(*model, certificate_of(*model, load_policy(*model, "earliest"))), "(holds)");
  EXPECT_THAT(
      fault_with(*model, certificate_of(*model), "/query", {{"kind", "policy"}, {"name", "mine"}}),
      HasSubstr("does not give the bounds"));
}

TEST(Verify, RefusesAControlAtASpreadStart) {
  const Scratch scratch;
  // Control x is best at `near`, but costs 7 a step at `far`.
  const auto model = load_model(scratch.write("spread.mdp", R"(discount: 0.5
values: cost
states: near far
actions: x y
start: 0.25 0.75
T: * identity
R: * : * : * 3
R: x : near : * 2
R: x : far : * 7
)"));
  EXPECT_THAT(
      fault_with(*model, certificate_of(*model), "/query", {{"kind", "control"}, {"name", "x"}}),
      HasSubstr("the start is spread"));
}

TEST(Verify, RefusesAControlThatAnUnlistedStartLacks) {
  const auto model = paper_instance();
  json bare = certificate_of(*model);
  bare["states"] = json::array();
  bare["state_count"] = 0;
  EXPECT_THAT(fault_with(*model, bare, "/query", {{"kind", "control"}, {"name", "none"}}),
              HasSubstr("no control 'none'"));
}

TEST(Verify, NamesWhatIsWrongWithAFileThatIsNoCertificate) {
  const auto model = paper_instance();
  const json valid = certificate_of(*model, Optimal{}, 2);
  const auto error = [&](const std::string& pointer, const json& value) {
    return error_of([&] { fault_with(*model, valid, pointer, value); });
  };
  EXPECT_THAT(error("/version", 5), HasSubstr("version: this release reads versions 1 to 4"));
  EXPECT_THAT(error("/states/1/lower", "1"), HasSubstr("states.1.lower: expected a number"));
  EXPECT_THAT(error("/states/1", valid["states"][0]), HasSubstr("is repeated"));
  EXPECT_THAT(error_of([&] { verify(*model, "{\n\"a\": "); }), HasSubstr("line 2"));
}

TEST(Verify, KnowsThatASubnormalStandsForOtherDecimals) {
  // The double nearest to 8e-324 is 1e-323, so a file with that cost has the value 1.6e-323.
  SmallModel model(0.5, {{{8e-324, {{1, 0}}}}});
  json certificate = certificate_of(model);
  ASSERT_EQ(fault_of(model, certificate), "(holds)");
  certificate["lower"] = 1e-323;
  EXPECT_THAT(fault_with(model, certificate, "/states/0/lower", 1.5e-323), HasSubstr("is above"));
}

TEST(Verify, RefusesAlteredGrowthAndLikes) {
  const auto model = instance("criss-cross");
  const json valid = certificate_of(*model, Optimal{}, 0.2);
  ASSERT_EQ(fault_of(*model, valid), "(holds)");
  EXPECT_THAT(fault_with(*model, valid, "/trusted/cost_growth/plus", 0.5),
              HasSubstr("cost_growth"));
  EXPECT_THAT(fault_with(*model, valid, "/trusted/likes/0/lower", 50),
              HasSubstr("does not give the like hint"));
  EXPECT_THAT(fault_with(*model, valid, "/trusted/likes", json::array()), HasSubstr("value"));
  EXPECT_THAT(fault_with(*model, valid, "/query", {{"kind", "policy"}, {"name", "mine"}}),
              HasSubstr("only for the optimal"));
}

TEST(Verify, RefusesLikesThatSupportEachOther) {
  SmallModel model(0.5, {{{1, {{1, 1}}}, {9, {{1, 0}}}}, {{1, {{1, 0}}}}});
  model.likes = {{0, {{1, {0, 0}}}}, {1, {{0, {0, 0}}}}};
  json forged = certificate_of(model);
  forged["states"] = json::parse(R"([{"state": "0", "lower": 0, "upper": 0, "control": "0"},
                                     {"state": "1", "lower": 0, "upper": 0, "control": "0"}])");
  forged["state_count"] = 2;
  forged["trusted"]["likes"] = json::parse(R"([{"state": "0", "like": "1", "lower": 0, "upper": 0},
                                               {"state": "1", "like": "0", "lower": 0, "upper": 0}])");
  EXPECT_THAT(fault_of(model, forged), HasSubstr("listed earlier"));
}

}  // namespace
}  // namespace localmdp::test
