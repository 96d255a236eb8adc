// Edits of a certificate that leave it valid JSON. The checker must refuse each, or it is true.
#include <sstream>

#include <nlohmann/json.hpp>

#include "property/cases.hpp"
#include "property/criteria_case.hpp"
#include "property/sums_case.hpp"

namespace localmdp::test {
namespace {

void list_parts(nlohmann::json& part, std::vector<nlohmann::json*>& parts) {
  if (!part.is_structured()) return;
  for (nlohmann::json& item : part) {
    parts.push_back(&item);
    list_parts(item, parts);
  }
}

/// Puts an odd value or a copy of another part in the place of one, or takes an item out.
void edit(nlohmann::json& certificate, Random& random) {
  static const auto odd = nlohmann::json::parse(R"([
    "+inf", "-inf", "+inf", "-inf", null, 0, 1, -1, 2, 0.5, 1e308, -1e308, 5e-324, 18446744073709551615,
    true, false, "", "0", "1", "fly", [], {}, {"lower": "+inf", "upper": "+inf"},
    {"lower": "-inf", "upper": "-inf"}, {"lower": null, "upper": null},
    {"kind": "control", "name": "fly"}, {"kind": "optimal"},
    [{"state": "0", "lower": "+inf", "upper": null}], [{"state": "0", "same_as": "0"}],
    [{"state": "1", "like": "0", "lower": "+inf", "upper": "-inf"}]])");
  std::vector<nlohmann::json*> parts;
  list_parts(certificate, parts);
  nlohmann::json& part = *parts[random.below(parts.size())];
  const std::uint64_t kind = random.below(4);
  if (kind == 0 && part.is_structured() && !part.empty()) {
    part.erase(std::next(part.begin(), static_cast<int>(random.below(part.size()))));
  } else {
    part = nlohmann::json(kind == 1 ? *parts[random.below(parts.size())]
                                    : odd[random.below(odd.size())]);
  }
}

/// `is_true_of_optimum` judges the claims about J*. No model here has a control "fly".
void try_edits(Model& model, const Options& options, Random& random,
               const std::function<testing::AssertionResult(Interval)>& is_true_of_optimum) {
  std::ostringstream written;
  certify(model, random.below(4) == 0 ? Query(FixedControl{"0"}) : Optimal{}, options, written);
  const auto genuine = nlohmann::json::parse(written.view());
  for (int tries = 0; tries < 25; ++tries) {
    nlohmann::json edited = genuine;
    for (std::uint64_t left = 1 + random.below(3); left > 0; --left) edit(edited, random);
    try {
      const Verification result = verify(model, edited.dump());
      if (result.fault) continue;
      EXPECT_FALSE(result.claim.kind == Claim::Kind::control && result.claim.name == "fly")
          << edited;
      EXPECT_TRUE(result.claim.kind != Claim::Kind::optimal ||
                  is_true_of_optimum(result.claim.bounds))
          << edited;
    } catch (const Error&) {  // NOLINT(bugprone-empty-catch): that is a refusal too.
    }
  }
}

TEST(PropertyOfEdits, UnderADiscount) {
  for_all(
      [](Case& given, Options options) {
        options.max_states = 1 + given.random.below(10);
        try_edits(given.model(), options, given.random,
                  [&](Interval claim) { return encloses(claim, given.values()[0]); });
      },
      5);
}

TEST(PropertyOfEdits, UnderTheAverageAndRates) {
  for_all_criteria([](CriteriaCase& given, const Options& options) {
    const Exact value = given.values()[0];
    try_edits(given.model(), options, given.random,
              [&](Interval claim) { return encloses(claim, value); });
  });
}

TEST(PropertyOfEdits, UnderAHorizonAndTheTotal) {
  for_all_sums([](SumsCase& given, Random& random, const Options& options) {
    const Exact value = given.value();
    try_edits(given, options, random, [&](Interval claim) { return holds(claim, value); });
  });
}

}  // namespace
}  // namespace localmdp::test
