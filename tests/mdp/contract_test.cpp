#include <sstream>

#include <gmock/gmock.h>

#include "harness/instances.hpp"

namespace localmdp::test {
namespace {

using testing::HasSubstr;

/// One state, whose controls are given by their id and cost. Ids 2k and 2k + 1 have one name.
class Listed final : public Model {
 public:
  explicit Listed(std::vector<std::pair<ControlId, double>> controls)
      : Model({0.5, Sense::minimize, {0, 9}, 0, "s"}), controls_(std::move(controls)) {}

  void expand(StateView state, Transitions& out) override {
    if (controls_.empty()) out.add_successor(1, state);
    for (const auto& [id, cost] : controls_) {
      out.add_control(id, cost);
      out.add_successor(1, state);
    }
  }
  std::string control_name(ControlId id) const override { return std::to_string(id / 2); }
  std::string state_name(StateView state) const override { return std::string(state); }
  StateKey parse_state(std::string_view name) override { return StateKey(name); }

 private:
  std::vector<std::pair<ControlId, double>> controls_;
};

TEST(Contract, TwoControlsOfOneNameAreRefusedInEveryQuestion) {
  for (const ControlId second : {0U, 1U}) {
    Listed model({{0, 8}, {second, 2}, {2, 4}});
    const auto twice = HasSubstr("state 's': control '0' is listed twice");
    EXPECT_THAT(error_of([&] { decide(model); }), twice);
    EXPECT_THAT(error_of([&] { bound(model, FixedControl{"1"}); }), twice);
    EXPECT_THAT(error_of([&] { compare(model, FixedControl{"1"}); }), twice);
    EXPECT_THAT(error_of([&] { OnlineSolver(model, {}).ask("s"); }), twice);
  }
}

TEST(Contract, CoversControlsThatAQueryLeavesOut) {
  Listed model({{0, 1}, {2, 10}});
  EXPECT_THAT(error_of([&] { bound(model, FixedControl{"0"}); }),
              HasSubstr("the cost 10 lies outside"));
}

TEST(Contract, AnyIdServesAndABarredControlIsLeftOut) {
  Listed model({{0, HUGE_VAL}, {~ControlId{0}, 3}});
  EXPECT_EQ(OnlineSolver(model, {}).ask("s").control, "2147483647");
  std::ostringstream certificate;
  EXPECT_TRUE(holds(certify(model, Optimal{}, {}, certificate).bounds, 6));
  EXPECT_EQ(verify(model, certificate.view()).fault, std::nullopt);
}

TEST(Contract, MisuseIsAnError) {
  Listed headless({});
  EXPECT_THAT(error_of([&] { bound(headless); }), HasSubstr("before any control"));
  Listed barred({{0, HUGE_VAL}});
  EXPECT_THAT(error_of([&] { bound(barred); }), HasSubstr("infinitely bad"));
  Listed sound({{0, 1}});
  EXPECT_THAT(error_of([&] { bound(sound, Policy{"empty", {}}); }), HasSubstr("has no function"));
}

}  // namespace
}  // namespace localmdp::test
