#pragma once

#include <cstddef>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "localmdp/support/interval.hpp"
#include "localmdp/support/stop_signal.hpp"
#include "localmdp/support/unpacking.hpp"

namespace localmdp {

/// (upper - lower) / min(|lower|, |upper|); infinite if the bounds differ and enclose 0.
double relative_gap(Interval bounds);

/// A run ends when either given target is met. With neither, the target is a relative 1 %.
struct Gap {
  std::optional<double> relative{};
  std::optional<double> absolute{};

  /// About the width at which bounds near these meet the target.
  double allowed_width(Interval bounds) const;
  bool met_by(Interval bounds) const;
};

enum class EngineKind { native, clp };

enum class Pricing {
  batch,   ///< Many states of greatest reduced profit a round.
  single,  ///< The paper's rule: the one state of greatest reduced profit.
};

/// How the states that matter are found.
enum class SearchKind {
  automatic,  ///< It starts locally, and goes over to the box if that looks quicker.
  local,      ///< State by state from the start, with stored arcs.
  box,        ///< By passes over a box that holds all states, where the question allows that.
};

/// Why a run ended; a later reason overrules an earlier one. Its bounds are true in every case.
enum class Status {
  gap_reached,      ///< The bounds meet the gap.
  near_zero,        ///< No relative gap applies: the bounds enclose 0, and are close to it.
  infeasible,       ///< No policy keeps the limits. Both bounds are the worst value, an infinity.
  infinite,         ///< The value is proven to be infinite, and both bounds are that.
  precision_limit,  ///< Rounding keeps the bounds apart; more states would not help.
  state_limit,
  time_limit,
  memory_limit,
  interrupted,
  policy_incomplete,  ///< What a policy leaves open keeps the bounds apart.
  /// A side cannot close without a promise, and the states show no sign of ending.
  needs_promise,
};

/// As in the JSON output: "gap-reached", "state-limit" and so on.
std::string_view to_string(Status status);

/// Whether the run gave the answer that was asked for, and did not stop at a limit.
inline bool is_complete(Status status) { return status <= Status::infinite; }

inline constexpr std::string_view kProving = "proving";

/// True bounds, in the model's own sign, after a round.
struct Progress {
  Interval bounds;
  std::size_t states = 0;
  double seconds = 0;
  /// Whose value is bounded, where a question has several: "optimal", "policy" or "control NAME".
  /// It is kProving, with open bounds, while promises are being proven from the model's formula.
  std::string_view subject{};
  /// Whether the question starts again here, without the hints that earlier bounds rested on.
  bool starts_anew = false;

  static constexpr std::tuple kUnpacked{&Progress::bounds, &Progress::states, &Progress::seconds,
                                        &Progress::subject};
};

struct Stall;
struct Tuning;

struct Options {
  Gap gap{};
  EngineKind engine = EngineKind::native;
  Pricing pricing = Pricing::batch;
  std::size_t max_states = std::numeric_limits<std::size_t>::max();
  double time_limit = std::numeric_limits<double>::infinity();  ///< In seconds, for one call.
  /// In bytes, for the whole process. What the system can give is a limit in any case.
  std::size_t max_memory = std::numeric_limits<std::size_t>::max();
  const StopSignal* stop = nullptr;
  std::function<void(const Progress&)> on_progress{};
  /// Gets a line for each choice that the solver makes, with its reason. The wording may change.
  std::function<void(std::string_view)> log{};
  /// The most threads to use; 0 for the cores that the process may use. Results do not depend on
  /// it.
  std::size_t threads = 0;
  const Tuning* tuning = nullptr;  ///< Internal.
  /// Whether to look for a contradiction before a result rests on the user's marginals or hints.
  bool probe = true;
  /// Internal: hears of a run that has an open side. It returns whether the states are known to
  /// end.
  std::function<bool(const Stall&)> on_stall{};
  SearchKind search = SearchKind::automatic;

  static constexpr std::tuple kUnpacked{
      &Options::gap,        &Options::engine,     &Options::pricing, &Options::max_states,
      &Options::time_limit, &Options::max_memory, &Options::stop,    &Options::on_progress};
};

struct Result {
  Interval bounds;         ///< In the model's own sign, and true in their shortest decimal form.
  std::size_t states = 0;  ///< |Ŝ|: the states whose transitions were asked of the model.
  Status status = Status::gap_reached;
  double seconds = 0;
  /// The kinds of promise that the bounds rest on: "cost_range", "cost_growth", "value_range",
  /// "hints", "marginals", "lyapunov" and "cost_floor".
  std::vector<std::string> trusted{};
  /// Unless the run is complete: a guess at the value, which is not proven, if it has one.
  std::optional<double> estimate{};
  /// Unless the run is complete: a sentence on which side is stuck, and what would move it.
  std::optional<std::string> advice{};
  std::size_t probed = 0;  ///< The states that Options::probe has added. They are not in `states`.
  /// A sentence on a promise that the probe doubts, or has found false and done without.
  std::optional<std::string> warning{};
  /// The kinds of promise that were proven from the model's formula, and used. They are named as in
  /// `trusted`, or "instability".
  std::vector<std::string> derived{};

  static constexpr std::tuple kUnpacked{&Result::bounds, &Result::states, &Result::status,
                                        &Result::seconds};
};

}  // namespace localmdp
