#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "localmdp/mdp/table.hpp"
#include "localmdp/options/options.hpp"

namespace localmdp {

namespace dense {
struct Table;  // Internal.
}

struct Solution {
  /// Encloses both J* and the value of following the table, whatever is done outside it. So do the
  /// bounds of each row, from its state on. If a Lyapunov function was given or derived,
  /// `lyapunov_policy` must follow the table.
  Interval bounds;
  /// The most visited first, and under a horizon step by step. States without controls have no row.
  std::vector<TableRow> table;
  bool whole = false;  ///< Whether following it from the start never leaves it.
  std::size_t states = 0;
  Status status = Status::gap_reached;
  double seconds = 0;
  std::vector<std::string> trusted{};  ///< As Result::trusted.
  std::optional<double> estimate{};    ///< As Result::estimate.
  std::optional<std::string> advice{};
  /// False if the upper bound of an average or a total has used a hint, or if a limit has cut a
  /// horizon's table short. All bounds are then on J* alone.
  bool bounds_table = true;
  std::size_t probed = 0;  ///< As in Result, as is the warning.
  std::optional<std::string> warning{};
  std::vector<std::string> derived{};  ///< As Result::derived.
  /// Internal: the Lyapunov function that was derived for the bounds, as text.
  std::optional<std::string> kept_fact{};
  /// Internal: all rows of a very large table. `table` then has only some of the most visited.
  std::shared_ptr<const dense::Table> array{};

  static constexpr std::tuple kUnpacked{&Solution::bounds, &Solution::table,  &Solution::whole,
                                        &Solution::states, &Solution::status, &Solution::seconds};
};

/// A table of controls that is within the gap of optimal at the model's start.
Solution solve(Model& model, const Options& options = {});

/// A table that is within the gap at every state that can be reached from there or from
/// `also_from`. Unless the model is known to be finite, Options::max_states is by default this
/// many.
Solution solve_all(Model& model, Options options = {}, std::span<const StateKey> also_from = {});
inline constexpr std::size_t kMostStatesOfEndlessModel = 1'000'000;

/// Covers the states of the table. In a `chain`, `any_policy` or a rule of thumb may follow it.
Policy table_policy(const std::vector<TableRow>& table);

/// What must follow the solution's table. Throws Error if it has used no Lyapunov function. The
/// model must outlive it.
Policy lyapunov_policy(Model& model, const Solution& solution);

}  // namespace localmdp
