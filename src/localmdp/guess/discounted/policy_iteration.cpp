#include "localmdp/guess/discounted/policy_iteration.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace localmdp {
namespace {

// In margins of Bellman's: a row is padded by this much, and a residual below the second is noise.
// Their difference must stay above 1.
constexpr double kPadding = 1.4;
constexpr double kNoise = 0.175;

constexpr double kFinestShrink = 1e-12;  // BiCGSTAB gets no further in doubles.

}  // namespace

void PolicyIteration::solve(const Components& components, Goal goal, double error,
                            const Limits& limits) {
  catch_up();
  // A control that is inherited may lead to an infinite value.
  if (spread_infinity()) first_new_ = static_cast<Index>(region_.size());
  inherit_controls();
  goal_ = goal;
  error_ = error;
  small_ = error / bounds_.at_every_step(1);
  most_policies_ = goal == Goal::record ? (has_calmed_ ? policies_ : 0)
                                        : static_cast<std::size_t>(tuning_.most_policies);
  if (goal < Goal::record) shrink_ = tuning_.first_shrink;
  policies_ = work_ = 0;
  has_calmed_ = true;
  for (std::size_t k = 0; k < components.size(); ++k) {
    const auto [states, is_cyclic] = components[k];
    if (is_cyclic) {
      settle(states, limits);
    } else {
      improve(states, true);
    }
  }
}

void PolicyIteration::start_from(const PolicyIteration& other) {
  values_ = other.values_.copy();
  rows_ = other.rows_.copy();
  sources_.assign(values_.size(), kBound);
  for (const Region::Member& member : region_.members()) sources_[member.state] = kRow;
}

void PolicyIteration::catch_up() {
  const std::size_t known = values_.size();
  values_.resize(region_.state_count());
  sources_.resize(region_.state_count(), kBound);
  for (StateId state = 0; state < values_.size(); ++state) {
    const Pair proven = bounds_.values()[state];
    const bool kept = state < known && region_.contains(state) && std::isfinite(values_[state]);
    values_[state] =
        kept ? std::clamp(values_[state], proven[kLower], proven[kUpper]) : proven[side_];
  }
  first_new_ = static_cast<Index>(rows_.size());
  for (std::size_t i = rows_.size(); i < region_.size(); ++i) {
    rows_.push_back(region_.members()[i].first_row);
    sources_[region_.members()[i].state] = kRow;
  }
}

/// Without a promise, a frontier state's value is infinite, and so is that of a member which
/// depends on one. All others must start from a finite value. Returns whether any was infinite.
bool PolicyIteration::spread_infinity() {
  if (std::isfinite(bounds_.outside()[side_])) return false;
  std::vector<StateId> open;
  for (StateId state = 0; state < values_.size(); ++state) {
    if (!region_.has_met(state) || std::isfinite(bounds_.values()[state][side_])) continue;
    open.push_back(state);
    const double other = bounds_.values()[state][1 - side_];
    if (std::isinf(values_[state])) values_[state] = std::isfinite(other) ? other : 0;
  }
  const bool has_any = !open.empty();
  const auto turns_infinite = [&](StateId state) {
    if (!has_finite_source(state)) values_[state] = kUnbounded[side_];
    return std::isinf(values_[state]);
  };
  do {
    std::ranges::reverse(open);
  } while (std::erase_if(open, turns_infinite) > 0);
  return has_any;
}

bool PolicyIteration::has_finite_source(StateId state) const {
  const auto is_finite = [&](StateId other) { return std::isfinite(values_[other]); };
  bool linked = false;
  if (region_.has_links()) {
    region_.for_each_link(state, [&](const Hints::Like& link) {
      linked = linked || (is_finite(link.anchor) && std::isfinite(as_pair(link.difference)[side_]));
    });
  }
  if (linked || !region_.contains(state)) return linked;
  const bool takes_best = side_ == kUpper && !region_.leaves_controls_open();
  const Region::Member& member = region_.member_at(state);
  for (Index row = member.first_row; row < member.end_row; ++row) {
    if (std::ranges::all_of(region_.successors(row), is_finite) == takes_best) return takes_best;
  }
  return !takes_best;
}

/// A new member starts with the control that has led to it, if it has that. Its own values would
/// make it turn back, and a long way of such states is mended only a few at a time.
void PolicyIteration::inherit_controls() {
  has_inherited_.assign(region_.size() - first_new_, false);
  for (std::size_t i = 0; i < region_.size() && !has_inherited_.empty(); ++i) {
    const ControlId control = region_.rows()[rows_[i]].control;
    for (const StateId next : region_.successors(rows_[i])) {
      if (!region_.contains(next)) continue;
      const Index heir = region_.member_of(next);
      if (heir <= i || heir < first_new_ || has_inherited_[heir - first_new_]) continue;
      const Region::Member& member = region_.members()[heir];
      for (Index row = member.first_row; row < member.end_row; ++row) {
        if (region_.rows()[row].control != control) continue;
        rows_[heir] = row;
        has_inherited_[heir - first_new_] = true;
      }
    }
  }
}

double PolicyIteration::at_start() const {
  double mean = 0;
  for (const auto& [state, chance] : region_.starts()) mean += chance * values_[state];
  return mean;
}

double PolicyIteration::guess(StateId state) const {
  return sources_[state] == kRow ? values_[state] : kUnbounded[side_];
}

// Choosing sources and controls at once is fast. But in (L) they pull in opposite ways, and may
// cycle. So after a while the sources change only when the controls have settled, which always
// ends.
void PolicyIteration::settle(std::span<const StateId> states, const Limits& limits) {
  const std::size_t most = policies_ + most_policies_;
  const bool keeps_sources = goal_ >= Goal::record;
  const auto goes_on = [&] { return policies_ < most && !limits.stopped(); };
  most_damping_ = tuning_.damping;
  if (!keeps_sources && (approach(states, limits) || goal_ == Goal::steer)) return;
  for (double before = kInfinity; goes_on();) {
    // A guess is accepted where it is too loose, so only a change outward counts.
    for (double shrink = shrink_; goes_on(); shrink /= 2) {
      const Change change = improve(states, false);
      if ((keeps_sources ? change.outward : change.largest) <= small_) break;
      evaluate(states, std::max(kFinestShrink, shrink), limits);
      if (gives_up()) return;
    }
    const double moved =
        std::abs(values_[states.front()] - std::exchange(before, values_[states.front()]));
    if (keeps_sources || moved < error_ || improve(states, true).largest <= small_) return;
    evaluate(states, shrink_, limits);
  }
}

/// A solve that fails is dear, and so would the next ones be. While the region still grows, that is
/// not worth it.
bool PolicyIteration::gives_up() const {
  return last_solve_ == LinearSystem::Outcome::failed && region_.frontier_size() > 0 &&
         (goal_ == Goal::steer || goal_ == Goal::record);
}

/// Returns true if nothing is left to do, and false once the first member's value has calmed down.
/// That value hears late of new states, so the residual must have fallen too.
bool PolicyIteration::approach(std::span<const StateId> states, const Limits& limits) {
  const auto value = [&] { return values_[states.front()]; };
  double greatest = 0;
  double at_last_choice = value();
  double last_move = 0;
  double last_change = 0;
  bool free = true;
  for (int step = 0; step < tuning_.rough_policies && !limits.stopped(); ++step) {
    const double before = value();
    const bool inherits = step == 0 && first_new_ < region_.size();
    const double change = improve(states, free, inherits).largest;
    if (free && !inherits && change <= small_) return true;
    // A residual that jumps shows that the last solve's error has lured the policy into a circle.
    if (std::exchange(last_change, change) < tuning_.calm_residual * change && step > 1)
      shrink_ = std::max(kFinestShrink, shrink_ * tuning_.first_shrink);
    evaluate(states, shrink_, limits);
    // A policy that is worse than a proven one would find its way back only a few states a step.
    for (const StateId state : states)
      values_[state] = std::min(values_[state], bounds_.values()[state][kUpper]);
    if (gives_up()) break;
    greatest = std::max(greatest, change);
    const double move = outward_ * (value() - before);
    const bool is_calm = std::abs(move) <= error_;
    if (free) at_last_choice = before;
    if (is_calm && change < tuning_.calm_residual * greatest && free != swings_ &&
        std::abs(value() - at_last_choice) <= error_) {
      if (bounds_.at_every_step(damping_) < 1) return false;
      most_damping_ = 0;  // Or the calm may be the damping's.
    }
    swings_ = swings_ || (region_.has_links() && step > 1 &&
                          std::exchange(last_move, move) < -error_ && move > error_);
    free = !swings_ || (!free && is_calm);
  }
  has_calmed_ = false;
  return false;
}

/// The rows' padded values, each with the margin that Bellman will add. It is valid until the
/// region grows.
class PolicyIteration::Rows {
 public:
  explicit Rows(const PolicyIteration& iteration)
      : bellman_(iteration.bounds_.bellman()),
        rows_(iteration.region_.rows().data()),
        arcs_(iteration.region_.arcs()),
        values_(iteration.values_.data()),
        padding_(iteration.outward_ * kPadding),
        sign_(iteration.side_ == kUpper && iteration.region_.leaves_controls_open() ? -1 : 1),
        is_rough_(iteration.goal_ == Goal::steer) {}

  /// Also calls `visit` as Graph::Arcs does.
  template <class Visit>
  Padded of(Index row, Visit visit) const {
    double sum = rows_[row].cost;
    double size = std::abs(sum);
    arcs_.for_each(rows_[row], [&](StateId next, double weight) {
      const double term = weight * values_[next];
      sum += term;
      size += std::abs(term);
      visit(next, weight);
    });
    const double margin = bellman_.margin(row, Pair{size, size})[kUpper];
    return {sum + padding_ * margin, margin};
  }

  Padded best(const Region::Member& member, Index& chosen) const {
    const auto least_of = [&](auto offer_of) {
      return best_row(member.first_row, member.end_row, Greedy<>{member.first_row, {kInfinity}},
                      offer_of);
    };
    if (!is_rough_) {
      const auto [row, least] = least_of([&](Index each) -> Padded {
        const Padded offer = of(each, [](StateId, double) {});
        return {sign_ * offer.value, offer.pad};
      });
      chosen = row;
      return {sign_ * least.value, least.pad};
    }
    // The padding takes as long as the sum, so only the best row gets it.
    const auto [row, least] = least_of([&](Index each) -> Padded {
      double sum = rows_[each].cost;
      arcs_.for_each(rows_[each],
                     [&](StateId next, double weight) { sum += weight * values_[next]; });
      return {sign_ * sum};
    });
    chosen = row;
    const double margin = bellman_.margin(row, magnitude(Pair{least.value, least.value}))[kUpper];
    return {sign_ * least.value + padding_ * margin, margin};
  }

 private:
  Bellman bellman_;
  const Region::Row* rows_;
  Graph::Arcs arcs_;
  const double* values_;
  double padding_;
  double sign_;
  bool is_rough_;
};

inline Padded PolicyIteration::of_link(const Hints::Like& link) const {
  const double anchor = values_[link.anchor];
  const double difference = side_ == kLower ? link.difference.lower : link.difference.upper;
  const double margin = kLinkMargin * (std::abs(anchor) + std::abs(difference));
  return {anchor + difference + outward_ * kPadding * margin, margin};
}

/// For a source other than a row.
Padded PolicyIteration::of_source(StateId state) const {
  if (sources_[state] == kBound) return {bounds_.values()[state][side_], 0};
  Padded best{kUnbounded[side_], 0};
  region_.for_each_link(state, [&](const Hints::Like& link) {
    if (link.anchor != sources_[state]) return;
    if (const Padded offer = of_link(link); outward_ * offer.value < outward_ * best.value)
      best = offer;
  });
  return best;
}

/// Takes the tightest of the state's best row, which a frontier state lacks, its links and its
/// bound.
inline Padded PolicyIteration::choose_source(StateId state, Padded best, bool has_links) {
  const bool is_member = region_.contains(state);
  Source source = is_member ? kRow : kBound;
  const auto offer = [&](Padded other, Source from, double handicap) {
    if (!(outward_ * other.value + handicap < outward_ * best.value)) return;
    best = other;
    source = from;
  };
  if (has_links)
    region_.for_each_link(state, [&](const auto& link) { offer(of_link(link), link.anchor, 0); });
  // A bound that only rounding or an earlier solve has made tighter must not hold the state.
  // Held states are freed only a few at a time.
  const bool is_new = is_member && sources_[state] != kBound;
  offer({bounds_.values()[state][side_], 0}, kBound, is_new ? error_ + 2 * best.pad : 0);
  sources_[state] = source;
  return best;
}

/// A Gauss-Seidel sweep that chooses the rows, and if it is `free` the sources too. With
/// `inherits`, new members keep the rows that they have inherited.
PolicyIteration::Change PolicyIteration::improve(std::span<const StateId> states, bool free,
                                                 bool inherits) {
  const Rows rows(*this);
  const bool has_links = region_.has_links();
  Change change;
  double turned = 0;
  work_ += states.size();
  for (std::size_t k = states.size(); k-- > 0;) {
    const StateId state = states[k];
    const bool is_member = region_.contains(state);
    Padded best{kUnbounded[side_], 0};
    if (is_member) {
      const Index member = region_.member_of(state);
      const Index old_row = rows_[member];
      best = inherits && member >= first_new_ && has_inherited_[member - first_new_]
                 ? rows.of(rows_[member], [](StateId, double) {})
                 : rows.best(region_.members()[member], rows_[member]);
      turned += rows_[member] != old_row || (inherits && member >= first_new_) ? 1 : 0;
    }
    if (free) {
      best = choose_source(state, best, has_links);
    } else if (sources_[state] != kRow) {
      best = of_source(state);
    }
    if (std::isinf(best.value) || std::isinf(values_[state])) continue;
    const double outward = outward_ * (best.value - values_[state]);
    change.largest = std::max(change.largest, std::abs(outward) - kNoise * best.pad);
    change.outward = std::max(change.outward, outward - kNoise * best.pad);
    // Along a chain, a sweep would add the noise up.
    if (std::abs(outward) > kNoise / 2 * best.pad) values_[state] = best.value;
  }
  const bool is_exact = last_solve_ == LinearSystem::Outcome::exact;  // Such need no damping.
  damping_ = is_exact ? 0 : most_damping_ * turned / static_cast<double>(states.size());
  return change;
}

/// Anchors come before their states, so one pass follows a chain of links.
void PolicyIteration::follow_links(std::span<const StateId> states) {
  if (!region_.has_links()) return;
  for (const StateId state : states) {
    if (sources_[state] < kBound) values_[state] = of_source(state).value;
  }
}

/// Moves the values to nearly those of the policy. The unknowns are the states that take a row.
/// While many controls still turn, the step is damped as by a further discount. A policy on the way
/// may circle for ages, and its values would then drown all others and defeat the solve.
void PolicyIteration::evaluate(std::span<const StateId> states, double shrink,
                               const Limits& limits) {
  follow_links(states);
  chain_.restart(values_.size());
  for (const StateId state : states) {
    if (std::isinf(values_[state])) sources_[state] = kBound;
    if (sources_[state] == kRow) chain_.add_unknown(state);
    if (sources_[state] < kBound) chain_.add_follower(state, sources_[state]);
  }

  const Rows rows(*this);
  chain_.assemble([&](StateId state, const auto& add) {
    const auto [value, margin] = rows.of(rows_[region_.member_of(state)], add);
    add(state, -damping_);
    // The noise of large values would hide the residuals of small ones from the solve.
    const double residual = value - values_[state];
    return std::abs(residual) > kNoise / 2 * margin ? residual : 0;
  });
  last_solve_ = chain_.solve(shrink, limits);
  for (const StateId state : chain_.unknowns()) {
    if (std::isfinite(chain_[state])) values_[state] += chain_[state];
  }
  follow_links(states);
  most_damping_ *= 0.8;
  ++policies_;
  work_ += 6 * states.size();
}

}  // namespace localmdp
