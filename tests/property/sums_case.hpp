#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "harness/small_model.hpp"

namespace localmdp::test {

/// A random model under a horizon or the total. It is rich in cycles without a cost and in dead
/// ends, and its promises are true.
class SumsCase final : public TypedModel<int> {
 public:
  /// By step and state, the chance of each control. An empty one leaves the choice to be made. A
  /// policy with one step takes that at each.
  using Lots = std::vector<std::vector<std::vector<double>>>;

  SumsCase(Random& random, bool has_horizon);

  void list(const int& state, Controls& out) override;
  std::optional<Interval> outside_bounds(const int& state) override;
  std::vector<std::pair<int, Interval>> like_states(const int& state) override;

  /// By step and state: the best value that `lots` leaves open, or the worst. An infinite one is
  /// ±2^2000.
  std::vector<std::vector<Exact>> values(const Lots& lots = {}, bool worst = false) const;
  Exact value(const Lots& lots = {}, bool worst = false) const;
  /// Whether doubles must be able to deliver any gap.
  bool is_easy() const { return drawn_.is_easy; }
  std::string description() const;

  void maybe_spread_start(Random& random);
  Lots random_lots(Random& random, bool open) const;
  /// These lots, but for one control at a state and, if there is one, a step.
  Lots changed(Lots lots, std::optional<std::size_t> step, StateView state,
               const std::string& control) const;
  static Policy policy_of(const Lots& lots, std::string name = "lots");

 private:
  struct Drawn {
    Problem problem;
    Choices choices;
    std::vector<double> terminal_costs;
    bool is_easy = true;
  };

  static Drawn draw(Random& random, bool has_horizon);
  static Problem with_promises(Random& random, Drawn& drawn);
  SumsCase(Random& random, Drawn drawn);
  void draw_hints(Random& random);

  Drawn drawn_;
  std::vector<Interval> hints_;
  std::vector<std::vector<std::pair<int, Interval>>> likes_;
};

/// As `encloses`, for a value that may stand for an infinite one.
testing::AssertionResult holds(Interval bounds, const Exact& value);
bool is_infinite(const Exact& value);

/// Calls `check` for each such model, under both criteria, and tuned at random.
void for_all_sums(const std::function<void(SumsCase&, Random&, Options)>& check);

}  // namespace localmdp::test
