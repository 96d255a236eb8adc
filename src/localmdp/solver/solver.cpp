#include "localmdp/solver/solver.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <new>
#include <utility>

#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/options/log.hpp"
#include "localmdp/search/eviction.hpp"
#include "localmdp/solver/stall.hpp"
#include "localmdp/solver/stopping.hpp"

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
    if (status == Status::state_limit && !is_paused_)
      report_stall(options, region().size() >= tuning_.blind.endless_states);
  } catch (const Stopped&) {
    status = limits.reached(0).value_or(Status::interrupted);
  } catch (const std::bad_alloc&) {
    status = Status::memory_limit;
  }
  if (status == Status::memory_limit) method_->drop_engine();
  proven().check_promises();
  log_line(options, "{} with {} states", to_string(status), region().size());
  Result result{bounds(), region().size(), status, limits.seconds()};
  proven().used().add_to(result);
  return result;
}

void Solver::report_stall(const Options& options, bool is_last) {
  stalled_at_ = region().size();
  if (options.on_stall && region().frontier_size() > 0 && options.on_stall({proven(), is_last}))
    is_proven_to_end_ = true;
}

/// Over a horizon the states do end, so that only very many still to come call for help.
void Solver::report_stall_if_due(const Options& options) {
  const Problem& problem = region().model().problem();
  if (!is_stationary(problem) &&
      region().frontier_size() <= 2 * tuning_.blind.endless_tree_states / (1 + paid_steps(problem)))
    return;
  if (region().size() >= std::max(tuning_.blind.stalled_states, 2 * stalled_at_))
    report_stall(options, false);
}

Reserve Solver::reserve(const Options& options) const {
  constexpr double kSecondsForProbe = 0.05;
  Reserve all = epilogue ? epilogue() : Reserve();
  if (options.probe && !proven().used().hints().empty() &&
      traits_of(region().model()).origin == Origin::user)
    all.seconds += kSecondsForProbe;
  return all;
}

Status Solver::generate(const Options& options, Limits& limits) {
  if (has_solved_start() && (has_given_up_ || !method_->resumes_cheaply())) {
    if (const auto goal = goal_met(options.gap, proven())) return *goal;
    if (has_given_up_) return Status::needs_promise;
  }
  const Effort usual = options.pricing == Pricing::single ? Effort::fine : Effort::rough;
  for (Effort effort = usual;;) {
    const Round round{std::max(effort, least_effort()), options, limits};
    const double gap_before = bounds().width();
    if (const auto goal = solve_round(round)) return *goal;
    if (const auto limit = limits.reached(proven().bytes())) return *limit;
    report_stall_if_due(options);
    const Next next = go_on({round, limits, 2 * bounds().width() < gap_before});
    if (next.end) return *next.end;
    effort = next.finer.value_or(usual);
    is_paused_ = !next.finer && region().size() >= pause_at;
    if (is_paused_) return Status::state_limit;
  }
}

/// It takes the first remedy that applies.
Solver::Next Solver::go_on(Miss miss) {
  if (const auto next = add_starts(miss)) return *next;
  if (region().frontier_size() > 0) miss.prices = method_->last_engine()->price(miss.round);
  for (const auto rung : {&Solver::add_blindly, &Solver::end_short, &Solver::solve_more_finely}) {
    if (const auto next = (this->*rung)(miss)) return *next;
  }
  return add_by_prices(miss);
}

/// And then the core, without which its promise says nothing.
std::optional<Solver::Next> Solver::add_starts(Miss& miss) {
  const std::size_t most = std::min(miss.round.options.max_states, region().graph().state_limit());
  std::vector<StateId> starts = missing_starts();
  if (starts.empty()) starts = proven().missing_core(most);
  if (starts.empty()) return std::nullopt;
  if (is_full(miss)) return Next{Status::state_limit};
  add(starts, miss.round.options.max_states, miss.limits);
  return Next();
}

std::optional<Solver::Next> Solver::add_blindly(Miss& miss) {
  const auto takes = must_grow_blindly(miss.round, miss.prices);
  if (!takes) return std::nullopt;
  if (is_full(miss)) return Next{Status::state_limit};
  const std::size_t before = region().size();
  const auto end = leap(*takes, kAnyNumber, miss.round.options, miss.limits);
  return end || region().size() > before ? std::optional(Next{end}) : std::nullopt;
}

/// An exact solve whose gap the frontier does not explain is the last, unless only open controls
/// keep the bounds apart, and by less than the target allows.
std::optional<Solver::Next> Solver::end_short(Miss& miss) {
  if (miss.round.effort != Effort::exact || explains_gap(miss.prices)) return std::nullopt;
  const Gap& target = miss.round.options.gap;
  if (!region().leaves_controls_open() || is_rounding())
    return Next{out_of_precision(target, proven())};
  if (miss.prices.candidates.empty() ||
      width(proven().at_start()) - miss.prices.total_score > target.allowed_width(bounds()))
    return Next{Status::policy_incomplete};
  return std::nullopt;
}

/// A settled solve is repeated for as long as it gains. A region that may not grow gets one in any
/// case.
std::optional<Solver::Next> Solver::solve_more_finely(Miss& miss) {
  const Effort effort = miss.round.effort;
  if (effort == Effort::exact) return std::nullopt;
  if (explains_gap(miss.prices)) {
    if (effort != Effort::rough || !is_full(miss)) return std::nullopt;
    return Next{.finer = Effort::settled};
  }
  log_line(miss.round.options,
           "solving more finely, as of a gap of {:.3g}, {:.3g} is not due to any frontier",
           width(expected_), width(expected_) - miss.prices.total_score);
  return Next{.finer =
                  effort < Effort::settled || miss.has_gained ? Effort::settled : Effort::exact};
}

Solver::Next Solver::add_by_prices(Miss& miss) {
  if (is_full(miss)) return {Status::state_limit};
  const Options& options = miss.round.options;
  grow(miss.prices, options, miss.limits);
  if (miss.prices.keeps_links)
    leap(BlindExpansion::Takes::those_without_lower_promise, region().size(), options, miss.limits);
  return {};
}

bool Solver::is_rounding() const {
  return std::isfinite(width(proven().at_start())) && method_->is_rounding();
}

bool Solver::has_solved_start() const {
  return std::ranges::all_of(region().starts(), [&](const Region::Start& start) {
    return region().contains(start.state) && region().member_of(start.state) < solved_;
  });
}

bool Solver::may_give_up(const Options& options) const {
  return options.max_states == kAnyNumber && !region().graph().has_state_limit() &&
         !region().is_known_to_end() && !is_proven_to_end_;
}

/// Which states to take, if prices cannot lead the way, as where a side lacks a promise.
std::optional<BlindExpansion::Takes> Solver::must_grow_blindly(const Round& round,
                                                               const Prices& prices) {
  if (region().frontier_size() == 0) return std::nullopt;
  blind_->note(proven().at_start());
  if (prices.favours_leap && blind_->may_try_leap()) return BlindExpansion::Takes::all;
  const bool has_stalled = blind_->has_stalled();
  const bool is_at_a_loss = round.effort == Effort::exact && !explains_gap(prices) &&
                            !region().leaves_controls_open() && !is_rounding();
  if (!prices.needs_every_state && !has_stalled && !is_at_a_loss) return std::nullopt;
  const std::array open = proven().open_sides();
  if (open[kLower]) return BlindExpansion::Takes::those_without_lower_promise;
  // Prices lead to the states that close the upper side, if any do. Only the oldest show an end.
  const bool takes_all =
      is_at_a_loss
          ? open[kUpper] || prices.needs_every_state || prices.may_miss_states ||
                std::isinf(width(proven().at_start()))
          : has_stalled && (may_give_up(round.options) || region().graph().is_of_table()) &&
                (open[kUpper] || (proven().is_prefix_independent() && blind_->is_frozen()));
  return takes_all ? std::optional(BlindExpansion::Takes::all) : std::nullopt;
}

/// Returns the status with which the run should end, if it should end without another solve.
std::optional<Status> Solver::leap(BlindExpansion::Takes takes, std::size_t quota,
                                   const Options& options, Limits& limits) {
  const std::size_t before = region().size();
  std::size_t reported = before;
  for (blind_->begin(takes, quota); add(blind_->next_wave(), options.max_states, limits);) {
    const auto gives_up = [&] {
      return may_give_up(options) && blind_->shows_no_end() && quota == kAnyNumber;
    };
    if (gives_up()) report_stall(options, true);
    report_stall_if_due(options);
    has_given_up_ = gives_up();
    if (has_given_up_) return give_up(options, limits);
    if (options.on_progress && region().size() >= reported + kStatesBetweenReports)
      options.on_progress({bounds(), reported = region().size(), limits.seconds()});
  }
  if (region().size() > before)
    log_line(options,
             "added {} states, oldest first, as no prices lead the way; the frontier has {}",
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

/// If the frontier does not explain the gap, the solve was too rough, or nothing more can be had.
bool Solver::explains_gap(const Prices& prices) const {
  if (std::isinf(width(expected_))) return !prices.candidates.empty();
  return prices.total_score > tuning_.loop.least_explained_gap * width(expected_);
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
    if (all_meet(options.gap, proven(), false) && options.gap.met_by(bounds()))
      return goal_met(options.gap, proven()).value_or(Status::gap_reached);
    if (const auto stop = limits.stopped()) return *stop;
  }
  if (!all_meet(options.gap, proven(), true)) return Status::precision_limit;
  return options.gap.met_by(bounds())
             ? goal_met(options.gap, proven()).value_or(Status::gap_reached)
             : out_of_precision(options.gap, proven());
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
    if (std::isinf(width(proven().at(start.state))) && !region().contains(start.state))
      missing.push_back(start.state);
  }
  if (missing.empty() && !has_member)
    missing = {std::ranges::max(region().starts(), {}, &Region::Start::chance).state};
  return missing;
}

std::optional<Status> Solver::solve_round(const Round& round) {
  if (!missing_starts().empty()) return std::nullopt;
  expected_ = method_->engine(round.options.engine).solve(round);
  solved_ = region().size();
  if (round.options.on_progress)
    round.options.on_progress({bounds(), region().size(), round.limits.seconds()});
  return goal_met(round.options.gap, proven());
}

void Solver::grow(Prices& prices, const Options& options, Limits& limits) {
  if (options.pricing == Pricing::single) {
    add(std::array{best_candidate(prices)}, options.max_states, limits);
    return;
  }
  if (!expansion_) expansion_.emplace(region(), tuning_.expansion);
  const double allowed = options.gap.allowed_width(proven().in_model_sign(expected_));
  expansion_->begin(prices, width(expected_), allowed);
  log_line(options, "adding up to {} states to {}, {}, as the gap is {:.3g} and should be {:.3g}",
           expansion_->quota(), region().size(),
           expansion_->leaps() ? "oldest first while the frontier shrinks" : "by their scores",
           width(expected_), allowed);
  while (add(expansion_->next_wave(), options.max_states, limits)) continue;
}

/// The states are on the frontier, and distinct. Returns whether there were any, and no limit was
/// met.
bool Solver::add(std::span<const StateId> states, std::size_t max_states, Limits& limits) {
  const std::size_t room = max_states - std::min(max_states, region().size());
  const std::size_t batch = std::max(tuning_.loop.batch_states, region().batch_states());
  std::size_t announced = 0;
  for (std::span left = states.first(std::min(states.size(), room)); !left.empty();) {
    const Enough enough = [&limits, bytes = proven().bytes()] {
      return limits.reached(bytes).has_value();
    };
    if (enough()) return false;
    // The model hears of the next batch before this one is taken in, so that both can work at once.
    const std::size_t heard = std::exchange(announced, std::min(left.size(), 2 * batch));
    region().graph().announce(left.subspan(heard, announced - heard));
    const std::size_t added = proven().add(left.first(std::min(left.size(), batch)), enough,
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
    proven().meet(state);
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

void Solver::settle(const Options& options) { guarded(options, &Solver::solve_all_members); }

Status Solver::solve_all_members(const Options& options, Limits& limits) {
  if (missing_starts().empty())
    solve_once({std::max(Effort::settled, least_effort()), options, limits});
  return goal_met(options.gap, proven()).value_or(Status::state_limit);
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
  proven().move_to(state);
  expansion_.reset();
  inherited_ = generated();
}

void Solver::shrink_to(std::size_t count) {
  if (region().size() <= count) return;
  method_->drop_engine();
  expansion_.reset();
  solved_ = 0;
  has_given_up_ = false;
  std::vector<StateId> renamed;
  std::unique_ptr smaller =
      method_for(region().part(most_important(proven(), count), renamed), tuning_);
  smaller->bounds().inherit(proven(), renamed);
  dropped_ += region().size() - smaller->region().size();
  method_ = std::move(smaller);
  blind_.emplace(proven(), tuning_.blind, method_->solves_in_part());
}

std::vector<StateKey> Solver::region_states() const {
  std::vector<StateKey> keys;
  keys.reserve(region().size());
  for (const Region::Member& member : region().members())
    keys.emplace_back(region().key(member.state));
  return keys;
}

}  // namespace localmdp
