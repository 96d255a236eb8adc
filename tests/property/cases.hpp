#pragma once

#include <functional>
#include <memory>

#include "harness/shell.hpp"
#include "harness/small_model.hpp"
#include "localmdp/analysis/tuning.hpp"

namespace localmdp::test {

/// A random model, given in one of the ways that a user has: as a class, a .csv, .mdp or .drn file,
/// or a program. States and controls are named by their numbers.
class Case {
 public:
  explicit Case(std::uint64_t seed);

  Model& model() { return given_ ? *given_ : *source_; }
  /// With a file's decimals as they are written.
  const ExactModel& truth() const { return truth_; }

  /// By state. The only policy that it knows is `first_control`.
  const std::vector<Exact>& values(const Query& query = Optimal{});
  Query any_query();
  /// Half of the time, spreads the start over some states.
  void maybe_spread_start();
  /// The mean of values by state, over the start.
  Exact at_start(const std::vector<Exact>& by_state) const;
  std::size_t number_of(StateView state) { return std::stoul(model().state_name(state)); }

  Random random;
  const bool extreme;

 private:
  void open_cost_range();
  void write_hints();
  void write_likes_and_merges();
  std::string as_csv();
  std::string as_mdp();
  std::string as_drn();
  std::string as_program() const;

  std::unique_ptr<SmallModel> source_;
  ExactModel truth_;
  std::unique_ptr<Model> given_;
  std::vector<std::pair<Exact, std::size_t>> starts_{{1, 0}};
  std::map<std::string, std::vector<Exact>> values_;
};

std::vector<double> random_chances(Random& random, std::size_t count, bool extreme);

/// Values that send a model of a few states down the paths of a large one.
Tuning random_tuning(Random& random);

inline constexpr std::uint64_t kUsualModels = 400;
/// How many random models there are, unless LOCALMDP_PROPERTY_MODELS gives another number.
std::uint64_t model_count();

/// Calls `check` for each random model, under each engine and pricing rule, and tuned at random.
/// `one_in` takes only a share of them.
void for_all(const std::function<void(Case&, Options)>& check, std::uint64_t one_in = 1);

/// As `encloses`, also for the decimals that are printed for the bounds.
testing::AssertionResult is_true(Interval bounds, const Exact& value);

}  // namespace localmdp::test
