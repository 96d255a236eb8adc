#include "localmdp/search/solver.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <new>
#include <utility>

#include "localmdp/mdp/origin.hpp"
#include "localmdp/search/eviction.hpp"
#include "localmdp/search/stopping.hpp"
#include "localmdp/solver/log.hpp"

namespace localmdp {
namespace {

constexpr std::size_t kAnyNumber = std::numeric_limits<std::size_t>::max();
constexpr std::size_t kStatesBetweenReports = 8192;

}  // namespace

Result Solver::run(const Options& options) { return guarded(options, &Solver::generate); }

Result Solver::run_everywhere(const Options& options) {
  return guarded(options, &Solver::generate_all);
}

Result Solver::guarded(const Options& options, Status (Solver::*work)(const Options&, Limits&)) {
  Limits limits(options, [&] { return reserve(options); });
  Status status = Status::interrupted;
  is_paused_ = false;
  try {
    try {
      status = (this->*work)(options, limits);
    } catch (const OutOfStates&) {
      status = solve_round({Effort::settled, options, limits}).value_or(Status::state_limit);
    }
  } catch (const Stopped&) {
    status = limits.reached(0).value_or(Status::interrupted);
  } catch (const std::bad_alloc&) {
    status = Status::memory_limit;
  }
  if (status == Status::memory_limit) engine_.reset();
  proven_.check_promises();
  log_line(options, "{} with {} states", to_string(status), region().size());
  return {bounds(), region().size(), status, limits.seconds(), trusted()};
}

Reserve Solver::reserve(const Options& options) const {
  constexpr double kSecondsForProbe = 0.05;
  Reserve all = epilogue ? epilogue() : Reserve();
  if (options.probe && proven_.reliance().any() && origin_of(region().model()) == Origin::user)
    all.seconds += kSecondsForProbe;
  return all;
}

Status Solver::generate(const Options& options, Limits& limits) {
  if ((!region().is_discounted() || has_given_up_) && has_solved_start()) {
    if (const auto goal = goal_met(options.gap, proven_)) return *goal;
    if (has_given_up_) return Status::needs_promise;
  }
  const Effort usual = options.pricing == Pricing::single ? Effort::fine : Effort::rough;
  for (Effort effort = usual;;) {
    const Round round{std::max(effort, least_effort()), options, limits};
    const double gap_before = bounds().width();
    if (const auto goal = solve_round(round)) return *goal;
    if (const auto limit = limits.reached(proven_.bytes())) return *limit;
    const Next next = go_on(round, 2 * bounds().width() < gap_before, limits);
    if (next.end) return *next.end;
    effort = next.finer.value_or(usual);
    is_paused_ = !next.finer && region().size() >= pause_at;
    if (is_paused_) return Status::state_limit;
  }
}

/// After a solve that has missed the gap, it grows the region unless it says otherwise.
Solver::Next Solver::go_on(const Round& round, bool has_gained, Limits& limits) {
  const Options& options = round.options;
  const std::size_t before = region().size();
  const bool is_full = before >= options.max_states;
  if (const std::vector<StateId> starts = missing_starts(); !starts.empty()) {
    if (is_full) return {Status::state_limit};
    add(starts, options.max_states, limits);
    return {};
  }
  Prices prices = price(round);
  if (const auto takes = must_grow_blindly(round, prices)) {
    const auto end = is_full ? Status::state_limit : leap(*takes, kAnyNumber, options, limits);
    if (end || region().size() > before) return {end};
  }
  if (const auto status = why_it_falls_short(round, prices)) return {status};
  if (const auto finer = finer_effort(round, prices, has_gained)) return {std::nullopt, finer};
  if (is_full) return {Status::state_limit};
  // One new state without a link would undo the lower bound of an average.
  const bool is_linked = region().is_average() && !open_sides(proven_)[kLower];
  grow(prices, options, limits);
  if (is_linked)
    leap(BlindGrowth::Takes::those_without_lower_promise, region().size(), options, limits);
  return {};
}

bool Solver::has_solved_start() const {
  return std::ranges::all_of(region().starts(), [&](const Region::Start& start) {
    return region().contains(start.state) && region().member_of(start.state) < solved_;
  });
}

bool Solver::may_give_up(const Options& options) const {
  return options.max_states == kAnyNumber && !region().graph().has_state_limit() &&
         !region().is_known_to_end();
}

/// Which states to take, if prices cannot lead the way because a side lacks a promise.
std::optional<BlindGrowth::Takes> Solver::must_grow_blindly(const Round& round,
                                                            const Prices& prices) {
  if (region().frontier_size() == 0) return std::nullopt;
  blind_->note(proven_.at_start());
  const bool has_stalled = blind_->has_stalled();
  const bool is_at_a_loss = round.effort == Effort::exact && !explains_gap(prices) &&
                            !region().leaves_controls_open() && !is_rounding(proven_);
  if (!prices.needs_every_state && !has_stalled && !is_at_a_loss) return std::nullopt;
  const std::array open = open_sides(proven_);
  if (open[kLower]) return BlindGrowth::Takes::those_without_lower_promise;
  // Prices lead to the states that close the upper side, if any do. Only the oldest show an end.
  const bool takes_all = is_at_a_loss
                             ? open[kUpper] || prices.needs_every_state || prices.may_miss_states ||
                                   std::isinf(width(proven_.at_start()))
                             : has_stalled &&
                                   (may_give_up(round.options) || region().graph().is_of_table()) &&
                                   (open[kUpper] || (region().is_average() && blind_->is_frozen()));
  return takes_all ? std::optional(BlindGrowth::Takes::all) : std::nullopt;
}

/// Returns the status with which the run should end, if it should end without another solve.
std::optional<Status> Solver::leap(BlindGrowth::Takes takes, std::size_t quota,
                                   const Options& options, Limits& limits) {
  const std::size_t before = region().size();
  std::size_t reported = before;
  for (blind_->begin(takes, quota); add(blind_->next_wave(), options.max_states, limits);) {
    has_given_up_ = may_give_up(options) && blind_->shows_no_end() && quota == kAnyNumber;
    if (has_given_up_) return give_up(options, limits);
    if (options.on_progress && region().size() >= reported + kStatesBetweenReports)
      options.on_progress({bounds(), reported = region().size(), limits.seconds()});
  }
  if (region().size() > before)
    log_line(options, "added {} states, oldest first, as they lack a promise; the frontier has {}",
             region().size() - before, region().frontier_size());
  return limits.reached(0);
}

/// The side that can close gets the solve that the leap has put off.
Status Solver::give_up(const Options& options, Limits& limits) {
  const std::size_t members = tuning_.blind.patient_states;
  if (solved_ >= members || !blind_->can_solve_later()) return Status::needs_promise;
  return solve_round({Effort::rough, options, limits, Where::at_start, members})
      .value_or(Status::needs_promise);
}

Prices Solver::price(const Round& round) {
  return region().frontier_size() > 0 ? engine_->price(round) : Prices();
}

/// If the frontier does not explain the gap, the solve was too rough, or nothing more can be had.
bool Solver::explains_gap(const Prices& prices) const {
  if (std::isinf(width(expected_))) return !prices.candidates.empty();
  return prices.total_score > tuning_.loop.least_explained_gap * width(expected_);
}

/// The effort with which to solve the same region again, if that is called for. A settled solve is
/// repeated for as long as it gains. A region that may not grow gets one in any case.
std::optional<Effort> Solver::finer_effort(const Round& round, const Prices& prices,
                                           bool has_gained) const {
  if (round.effort == Effort::exact) return std::nullopt;
  if (explains_gap(prices)) {
    const bool is_last =
        round.effort == Effort::rough && region().size() >= round.options.max_states;
    return is_last ? std::optional(Effort::settled) : std::nullopt;
  }
  log_line(round.options,
           "solving more finely, as of a gap of {:.3g}, {:.3g} is not due to any frontier",
           width(expected_), width(expected_) - prices.total_score);
  return round.effort < Effort::settled || has_gained ? Effort::settled : Effort::exact;
}

/// Returns false at a limit. It goes by number, so that the frontier need not be searched for again
/// at each step away from i0.
bool Solver::add_all(const Options& options, Limits& limits) {
  std::vector<StateId> next;
  for (StateId scanned = 0; region().frontier_size() > 0; next.clear()) {
    if (scanned == region().state_count()) scanned = 0;
    for (; scanned < region().state_count() && next.size() < kStatesBetweenReports; ++scanned) {
      if (region().on_frontier(scanned)) next.push_back(scanned);
    }
    if (!next.empty() && !add(next, options.max_states, limits)) return false;
    if (options.on_progress && next.size() == kStatesBetweenReports)
      options.on_progress({bounds(), region().size(), limits.seconds()});
  }
  return true;
}

Status Solver::generate_all(const Options& options, Limits& limits) {
  if (!add_all(options, limits)) {
    if (const auto limit = limits.reached(0)) return *limit;
    solve_round({Effort::rough, options, limits});
    return Status::state_limit;
  }
  for (const Effort effort : {Effort::rough, Effort::settled, Effort::settled, Effort::exact}) {
    if (effort < least_effort()) continue;
    solve_round({effort, options, limits, Where::everywhere});
    if (all_meet(options.gap, proven_, false) && options.gap.met_by(bounds()))
      return goal_met(options.gap, proven_).value_or(Status::gap_reached);
    if (const auto stop = limits.stopped()) return *stop;
  }
  if (!all_meet(options.gap, proven_, true)) return Status::precision_limit;
  return options.gap.met_by(bounds()) ? goal_met(options.gap, proven_).value_or(Status::gap_reached)
                                      : out_of_precision(options.gap, proven_);
}

Effort Solver::least_effort() const {
  return region().frontier_size() == 0 && is_small() ? Effort::exact : Effort::rough;
}

/// What must be added before there is anything to solve: the starts without finite bounds, and the
/// likeliest one if none is a member.
std::vector<StateId> Solver::missing_starts() const {
  std::vector<StateId> missing;
  bool has_member = false;
  for (const Region::Start& start : region().starts()) {
    has_member = has_member || region().contains(start.state);
    if (std::isinf(width(proven_.at(start.state))) && !region().contains(start.state))
      missing.push_back(start.state);
  }
  if (missing.empty() && !has_member)
    missing = {std::ranges::max(region().starts(), {}, &Region::Start::chance).state};
  return missing;
}

std::optional<Status> Solver::solve_round(const Round& round) {
  if (!missing_starts().empty()) return std::nullopt;
  expected_ = engine(round.options.engine).solve(round);
  solved_ = region().size();
  if (round.options.on_progress)
    round.options.on_progress({bounds(), region().size(), round.limits.seconds()});
  return goal_met(round.options.gap, proven_);
}

/// For an exact solve whose gap the frontier does not explain. It is nothing if only open controls
/// keep the bounds apart, and by less than the target allows.
std::optional<Status> Solver::why_it_falls_short(const Round& round, const Prices& prices) const {
  if (round.effort != Effort::exact || explains_gap(prices)) return std::nullopt;
  const Gap& target = round.options.gap;
  if (!region().leaves_controls_open() || is_rounding(proven_))
    return out_of_precision(target, proven_);
  if (prices.candidates.empty() ||
      width(proven_.at_start()) - prices.total_score > target.allowed_width(bounds()))
    return Status::policy_incomplete;
  return std::nullopt;
}

void Solver::grow(Prices& prices, const Options& options, Limits& limits) {
  if (options.pricing == Pricing::single) {
    add(std::array{best_candidate(prices)}, options.max_states, limits);
    return;
  }
  if (!growth_) growth_.emplace(proven_, tuning_.growth);
  const double allowed = options.gap.allowed_width(proven_.in_model_sign(expected_));
  growth_->begin(prices, width(expected_), allowed);
  log_line(options, "adding up to {} states to {}, {}, as the gap is {:.3g} and should be {:.3g}",
           growth_->quota(), region().size(),
           growth_->leaps() ? "oldest first while the frontier shrinks" : "by their scores",
           width(expected_), allowed);
  while (add(growth_->next_wave(), options.max_states, limits)) continue;
}

/// The states are on the frontier, and distinct. Returns whether there were any, and no limit was
/// met.
bool Solver::add(std::span<const StateId> states, std::size_t max_states, Limits& limits) {
  const std::size_t room = max_states - std::min(max_states, region().size());
  const std::size_t batch = std::max(tuning_.loop.batch_states, region().batch_states());
  std::size_t announced = 0;
  for (std::span left = states.first(std::min(states.size(), room)); !left.empty();) {
    const Enough enough = [&limits, bytes = proven_.bytes()] {
      return limits.reached(bytes).has_value();
    };
    if (enough()) return false;
    // The model hears of the next batch before this one is taken in, so that both can work at once.
    const std::size_t heard = std::exchange(announced, std::min(left.size(), 2 * batch));
    region().graph().announce(left.subspan(heard, announced - heard));
    const std::size_t added = proven_.add(left.first(std::min(left.size(), batch)), enough,
                                          limits.threads(tuning_.method.arcs_a_thread));
    left = left.subspan(added);
    announced -= added;
  }
  return !states.empty() && states.size() <= room;
}

bool Solver::include(std::span<const StateId> states, Limits& limits) {
  std::vector<StateId> missing;
  std::vector<bool> listed(region().graph().state_count());
  for (const StateId state : states) {
    proven_.meet(state);
    if (!region().contains(state) && !listed[state]) missing.push_back(state);
    listed[state] = true;
  }
  return missing.empty() || add(missing, kAnyNumber, limits);
}

void Solver::include(std::span<const StateKey> states) {
  std::vector<StateId> ids;
  ids.reserve(states.size());
  for (const StateKey& state : states) ids.push_back(region().graph().intern(state));
  Limits limits;
  include(ids, limits);
}

void Solver::settle(const Options& options) {
  if (!missing_starts().empty()) return;
  solve_once({std::max(Effort::settled, least_effort()), options, Limits(options)});
}

Interval Solver::solve_region(EngineKind kind) {
  if (region().size() > 0) solve_once({Effort::exact, {.engine = kind}, Limits()});
  return bounds();
}

void Solver::solve_whole(EngineKind kind) {
  for (Limits limits; add(region().frontier(), kAnyNumber, limits);) continue;
  solve_region(kind);
}

void Solver::move_to(StateView state) {
  proven_.move_to(state);
  growth_.reset();
  inherited_ = generated();
}

void Solver::shrink_to(std::size_t count) {
  if (region().size() <= count) return;
  engine_.reset();
  growth_.reset();
  solved_ = 0;
  has_given_up_ = false;
  Bounds smaller = proven_.part(most_important(proven_, count));
  dropped_ += region().size() - smaller.region().size();
  proven_ = std::move(smaller);
  blind_.emplace(proven_, tuning_.blind);
}

std::vector<std::string> Solver::trusted() const {
  return trusted_promises(region().model(), proven_.reliance());
}

std::vector<StateKey> Solver::region_states() const {
  std::vector<StateKey> keys;
  keys.reserve(region().size());
  for (const Region::Member& member : region().members())
    keys.emplace_back(region().key(member.state));
  return keys;
}

Engine& Solver::engine(EngineKind kind) {
  const bool may_be_infinite =
      std::isinf(width(proven_.outside())) && !region().model().problem().cost_growth;
  if (region().leaves_controls_open() || !region().is_discounted() || may_be_infinite)
    kind = EngineKind::native;
  if (!engine_ || engine_kind_ != kind) {
    engine_ = region().is_average()     ? make_average_engine(proven_, tuning_)
              : region().is_total()     ? make_total_engine(proven_, tuning_)
              : region().has_horizon()  ? make_horizon_engine(proven_, tuning_)
              : kind == EngineKind::clp ? make_clp_engine(proven_)
                                        : make_native_engine(proven_, tuning_);
  }
  engine_kind_ = kind;
  return *engine_;
}

}  // namespace localmdp
