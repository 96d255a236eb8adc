#include "localmdp/solver/solver.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <new>
#include <utility>

#include "localmdp/mdp/origin.hpp"
#include "localmdp/solver/bellman.hpp"
#include "localmdp/solver/importance.hpp"
#include "localmdp/solver/spread.hpp"
#include "localmdp/solver/tuning.hpp"
#include "localmdp/support/outward.hpp"

namespace localmdp {
namespace {

/// A small model is solved in full.
Effort least_effort(const Region& region) {
  if (region.frontier_size() > 0) return Effort::rough;
  if (region.graph().arc_count() <= kTuning.arcs_solved_exactly) return Effort::exact;
  return region.alpha() >= kTuning.least_slow_alpha ? Effort::rough : Effort::settled;
}

/// The median size of the costs above 0 that the best controls pay, so that a penalty which is
/// never taken does not make every value seem small. If they pay none, the least that others do.
double typical_cost(const Region& region) {
  const Bellman bellman(region);
  std::vector<double> paid;
  double least = region.cost_scale();
  for (const Region::Member& member : region.members()) {
    const Region::Index best = bellman.best_row(member, kUpper);
    for (Region::Index row = member.first_row; row < member.end_row; ++row) {
      const double size = std::abs(region.rows()[row].cost);
      if (size > 0) least = std::min(least, size);
      if (size > 0 && row == best) paid.push_back(size);
    }
  }
  if (paid.empty()) return least;
  const auto median = paid.begin() + (std::ssize(paid) - 1) / 2;
  std::ranges::nth_element(paid, median);
  return std::min(*median, region.cost_scale());
}

/// A settled solve is repeated for as long as it gains.
Effort finer_effort(bool first, double gap, double gap_before) {
  return first || gap < kTuning.gaining_share * gap_before ? Effort::settled : Effort::exact;
}

}  // namespace

std::optional<Status> goal_met(const Gap& gap, Interval bounds, const Region& region) {
  if (gap.met_by(bounds)) return Status::gap_reached;
  if (gap.absolute || !bounds.contains(0)) return std::nullopt;
  // Bounds around 0 never meet a relative gap. But the value may only be tiny, so the further a run
  // has come, the wider are the bounds that it settles for.
  const auto is_close = [&, states = region.size()](double cost) {
    return (states >= kTuning.tiny_width_states &&
            bounds.width() <= kTuning.tiny_width * std::min(1.0, cost)) ||
           (states >= kTuning.cost_width_states &&
            bounds.width() <= gap.allowed_width({cost, cost}));
  };
  const bool close = is_close(region.cost_scale()) && is_close(typical_cost(region));
  return close ? std::optional(Status::near_zero) : std::nullopt;
}

double width_near_zero(const Region& region) {
  // The error of the costs excuses a width only if none of them can be told from 0.
  const double error = region.model().problem().cost_error;
  return (kTuning.near_zero_share * typical_cost(region) +
          kTuning.stalled_noise *
              Bellman::rounding(region, 0, region.cost_scale() <= error ? error : 0)) /
         (1 - region.alpha());
}

Status out_of_precision(const Gap& gap, Interval bounds, const Region& region) {
  const bool near_zero =
      !gap.absolute && bounds.contains(0) && bounds.width() <= width_near_zero(region);
  return near_zero ? Status::near_zero : Status::precision_limit;
}

Result Solver::run(const Options& options) { return guarded(options, &Solver::generate); }

Result Solver::guarded(const Options& options, Status (Solver::*work)(const Options&, Limits&)) {
  Limits limits(options, epilogue);
  Status status = Status::interrupted;
  try {
    status = (this->*work)(options, limits);
  } catch (const Stopped&) {
    status = limits.stopped().value_or(Status::interrupted);
  } catch (const OutOfStates&) {
    status = solve_round(Effort::settled, options, limits).value_or(Status::state_limit);
  } catch (const std::bad_alloc&) {
    status = Status::memory_limit;
  }
  if (status == Status::memory_limit) engine_.reset();
  if (status != Status::memory_limit) region_.find_links();  // For its check of the last bounds.
  return {bounds(), region_.real_size(), status, limits.seconds(), trusted()};
}

Status Solver::generate(const Options& options, Limits& limits) {
  const Effort usual = options.pricing == Pricing::single ? Effort::fine : Effort::rough;
  for (Effort effort = usual;;) {
    effort = std::max(effort, least_effort(region_));
    const double gap_before = bounds().width();
    if (const auto goal = solve_round(effort, options, limits)) return *goal;
    if (const auto limit = limits.reached(region_.bytes())) return *limit;

    const double gap =
        engine(options.engine).guessed_gap().value_or(width(region_.values()[region_.root()]));
    const bool started = has_started();
    Prices prices =
        started && region_.frontier_size() > 0 ? engine(options.engine).price(effort) : Prices();
    // If the frontier does not explain the gap, the solve was too rough, or nothing more can be
    // had.
    const bool explained = !started || prices.total_score > kTuning.least_explained_gap * gap;
    if (!explained && effort == Effort::exact) {
      if (const auto status = why_exact_falls_short(options.gap, prices)) return *status;
    }
    if (!explained && effort != Effort::exact) {
      effort = finer_effort(effort == usual, bounds().width(), gap_before);
    } else if (region_.real_size() < options.max_states) {
      grow(prices, options, limits);
      effort = usual;
    } else if (effort == Effort::rough) {
      effort = Effort::settled;
    } else {
      return Status::state_limit;
    }
  }
}

/// Nothing, if only open controls keep the bounds apart, and by less than the target allows.
std::optional<Status> Solver::why_exact_falls_short(const Gap& target, const Prices& prices) const {
  const Pair root = region_.values()[region_.root()];
  if (!region_.leaves_controls_open() || is_rounding(region_, root))
    return out_of_precision(target, bounds(), region_);
  if (prices.candidates.empty() ||
      width(root) - prices.total_score > target.allowed_width(bounds()))
    return Status::policy_incomplete;
  return std::nullopt;
}

/// What must be added before there is anything to solve: i0, and the likeliest state that it is
/// spread over. Under an open cost range it is all of those, which have no bounds until then.
std::vector<StateId> Solver::missing_starts() const {
  if (!region_.contains(region_.root())) return {region_.root()};
  const bool all = !std::isfinite(width(region_.outside()));
  if (!region_.has_spread_root() || (!all && region_.real_size() > 0)) return {};
  std::vector<StateId> missing;
  double most = -1;
  region_.arcs().for_each(region_.rows()[region_.root_member().first_row],
                          [&](StateId start, double chance) {
                            if (all && !region_.contains(start)) missing.push_back(start);
                            if (!all && chance > most) missing = {start};
                            most = std::max(most, chance);
                          });
  return missing;
}

bool Solver::has_started() const { return missing_starts().empty(); }

std::optional<Status> Solver::solve_round(Effort effort, const Options& options,
                                          const Limits& limits) {
  if (!has_started()) return std::nullopt;
  if (region_.has_spread_root())
    region_.tighten(region_.root(),
                    Bellman(region_).of_member(region_.root_member(), [](Region::Index, Pair) {}));
  region_.find_links();
  engine(options.engine).solve(effort, options.gap, limits);
  const Interval proven = bounds();
  if (options.on_progress) options.on_progress({proven, region_.real_size(), limits.seconds()});
  return goal_met(options.gap, proven, region_);
}

void Solver::grow(Prices& prices, const Options& options, Limits& limits) {
  if (!has_started()) {
    add(missing_starts(), options.max_states, limits);
  } else if (options.pricing == Pricing::single) {
    add(std::array{best_candidate(prices)}, options.max_states, limits);
  } else if (runs_out_of_states(prices)) {
    const auto shrinks_fast = [&](std::size_t before) {
      return static_cast<double>(region_.frontier_size()) <
             kTuning.whole_frontier_shrink * static_cast<double>(before);
    };
    for (std::size_t before = region_.frontier_size();
         add(frontier(), options.max_states, limits) && shrinks_fast(before);) {
      before = region_.frontier_size();
    }
  } else if (prices.quota > 0) {
    Spread spread(region_, prices);
    while (add(spread.next_wave(region_), options.max_states, limits)) continue;
  } else {
    Batch batch(prices, 1 - options.gap.allowed_width(bounds()) / bounds().width());
    while (add(batch.next_wave(region_), options.max_states, limits)) continue;
  }
}

std::vector<StateId> Solver::frontier() const {
  std::vector<StateId> states;
  for (StateId state = 0; state < region_.state_count(); ++state) {
    if (region_.on_frontier(state)) states.push_back(state);
  }
  return states;
}

/// Whether nearly every state will matter: the frontier has begun to shrink, and still takes most
/// of the flow. Choosing among its states would then cost more than it saves.
bool Solver::runs_out_of_states(const Prices& prices) {
  const std::size_t before = std::exchange(last_frontier_size_, region_.frontier_size());
  return generated_here() >= kTuning.whole_frontier_states && region_.frontier_size() < before &&
         prices.total_profit > kTuning.whole_frontier_flow;
}

/// Returns whether there were states, and no limit was met.
bool Solver::add(std::span<const StateId> states, std::size_t max_states, Limits& limits) {
  // The model hears of the next group before this one is taken in, so that both can work at once.
  const std::size_t group = kTuning.states_asked_at_once / 2;
  const std::span wanted =
      states.first(std::min(states.size(), max_states - std::min(max_states, region_.real_size())));
  const auto group_from = [&](std::size_t first) {
    return wanted.subspan(first, std::min(group, wanted.size() - first));
  };
  for (std::size_t first = 0; first < wanted.size(); first += group) {
    const std::size_t bytes = region_.bytes();
    if (limits.reached(bytes)) return false;
    if (first == 0) region_.graph().announce(group_from(0));
    if (first + group < wanted.size()) region_.graph().announce(group_from(first + group));
    region_.prepare(group_from(first));
    for (const StateId state : group_from(first)) {
      if (!region_.contains(state)) region_.add(state);
      if (limits.reached(bytes)) return false;
    }
  }
  return !states.empty() && wanted.size() == states.size();
}

bool Solver::include(std::span<const StateId> states, Limits& limits) {
  for (const StateId state : states) region_.intern(state);
  return add(states, std::numeric_limits<std::size_t>::max(), limits);
}

std::vector<StateId> Solver::meet_all_successors() {
  region_.meet_all_successors();
  return frontier();
}

void Solver::settle(const Options& options) {
  if (!has_started()) return;
  region_.find_links();
  engine(options.engine)
      .solve(std::max(Effort::settled, least_effort(region_)), options.gap, Limits(options));
}

void Solver::include(std::span<const StateKey> states) {
  std::vector<StateId> ids;
  ids.reserve(states.size());
  for (const StateKey& state : states) ids.push_back(region_.intern(state));
  Limits limits;
  add(ids, std::numeric_limits<std::size_t>::max(), limits);
}

void Solver::move_to(StateView state) {
  region_.set_root(state);
  inherited_ = generated();
}

void Solver::shrink_to(std::size_t count) {
  if (region_.size() <= count) return;
  engine_.reset();
  Region smaller = region_.part(most_important(region_, count));
  dropped_ += region_.size() - smaller.size();
  region_ = std::move(smaller);
  last_frontier_size_ = 0;
}

void Solver::learn_from(const Region& optimal, double most_loss) {
  for (StateId state = 0; state < region_.state_count(); ++state) {
    if (!region_.has_met(state)) continue;
    for (const StateId same : {state, region_.graph().same_as(state)}) {
      if (optimal.has_met(same))
        region_.tighten(state, Proven::by_optimum(optimal, same, most_loss));
    }
  }
}

Interval Solver::solve_region(EngineKind kind) {
  region_.find_links();
  engine(kind).solve(Effort::exact, {}, Limits());
  return bounds();
}

void Solver::solve_whole(EngineKind kind) {
  for (Limits limits; add(frontier(), std::numeric_limits<std::size_t>::max(), limits);) continue;
  solve_region(kind);
}

Interval Solver::bounds() const { return region_.reported(region_.values()[region_.root()]); }

std::vector<std::string> Solver::trusted() const {
  return trusted_promises(region_.model(), region_.uses_hints());
}

std::vector<StateKey> Solver::region_states() const {
  std::vector<StateKey> keys;
  keys.reserve(region_.size());
  for (const Region::Member& member : region_.members()) {
    keys.emplace_back(region_.key(member.state));
  }
  return keys;
}

Engine& Solver::engine(EngineKind kind) {
  auto* make = kind == EngineKind::clp ? make_clp_engine : make_native_engine;
  if (region_.leaves_controls_open()) make = make_open_engine;
  if (!engine_ || make_engine_ != make) engine_ = make(region_);
  make_engine_ = make;
  return *engine_;
}

}  // namespace localmdp
