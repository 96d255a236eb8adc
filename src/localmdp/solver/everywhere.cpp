// The solver on every state that can be reached.
#include <algorithm>

#include "localmdp/solver/bellman.hpp"
#include "localmdp/solver/solver.hpp"
#include "localmdp/solver/tuning.hpp"
#include "localmdp/solver/whole_space.hpp"
#include "localmdp/support/outward.hpp"

namespace localmdp {
namespace {

/// Whether each member meets the gap. With `or_zero`, bounds that enclose 0 pass too.
bool all_meet(const Gap& gap, const Region& region, bool or_zero) {
  const double zero_width = or_zero && !gap.absolute ? width_near_zero(region) : -1;
  return std::ranges::all_of(region.members(), [&](const Region::Member& member) {
    const Interval bounds = region.reported(region.values()[member.state]);
    return gap.met_by(bounds) || (bounds.contains(0) && bounds.width() <= zero_width);
  });
}

}  // namespace

Result Solver::run_everywhere(const Options& options) {
  return guarded(options, &Solver::generate_all);
}

Status Solver::generate_all(const Options& options, Limits& limits) {
  std::vector<StateId> next;
  for (StateId scanned = 0; region_.frontier_size() > 0;) {
    for (next.clear();
         scanned < region_.state_count() && next.size() < kTuning.states_between_reports;
         ++scanned) {
      if (region_.on_frontier(scanned)) next.push_back(scanned);
    }
    if (!add(next, options.max_states, limits)) {
      if (const auto limit = limits.reached(0)) return *limit;
      solve_round(Effort::rough, options, limits);
      return Status::state_limit;
    }
    if (options.on_progress && next.size() == kTuning.states_between_reports)
      options.on_progress({bounds(), region_.real_size(), limits.seconds()});
  }
  return meet_gap_everywhere(options, limits);
}

Status Solver::meet_gap_everywhere(const Options& options, const Limits& limits) {
  const bool small = region_.graph().arc_count() <= kTuning.arcs_solved_exactly;
  if (!small && options.engine == EngineKind::native) {
    if (const auto guess = guess_whole(region_, options.gap, Where::everywhere, limits))
      adopt(region_, *guess);
  }
  for (const Effort effort : {Effort::settled, Effort::settled, Effort::exact}) {
    if (!small && all_meet(options.gap, region_, false)) return Status::gap_reached;
    solve_round(effort, options, limits);
    if (const auto stop = limits.stopped()) return *stop;
  }
  if (!all_meet(options.gap, region_, true)) return Status::precision_limit;
  return options.gap.met_by(bounds()) ? Status::gap_reached : Status::near_zero;
}

}  // namespace localmdp
