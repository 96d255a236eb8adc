#include "localmdp/guess/breach.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/guess/cut_model.hpp"

namespace localmdp {
namespace {

/// A breach counts if it is this many times what the guess may be off.
constexpr double kClearBreach = 4;
/// A difference is not known better than to this share, which allows for the discount.
constexpr double kLeastDoubt = 0.005;

/// A hint, as Breach has it.
struct Tested {
  StateId state;
  std::optional<StateId> anchor;
  Interval promised;
  bool by_marginals;
};

/// The values of the whole region, and of its older half, whose edge is dear. A state is well
/// inside where the two agree.
class Cuts {
 public:
  Cuts(const Region& region, CutTerms terms, const LinearTuning& tuning, const Limits& limits)
      : region_(region),
        tuning_(tuning),
        limits_(limits),
        terms_(terms),
        free_(solve(region.size(), 0, {})),
        whole_(free_) {
    const std::span inner = std::span(free_.by_member).first((region.size() + 1) / 2);
    const auto [least, most] = std::ranges::minmax(inner);
    toll_ = most - least;
    half_ = solve(inner.size(), toll_, inner);
  }

  /// For a region with an edge near the start, which a policy makes use of while that is free.
  void charge_whole() { whole_ = solve(region_.size(), 2 * toll_, half_.by_member); }

  std::optional<Breach> first_breach() const {
    const Hints& hints = region_.graph().hints();
    std::optional<Breach> found;
    for (std::size_t i = 0; i < half_.by_member.size() && !found; ++i) {
      const StateId state = region_.members()[i].state;
      found = test({state, std::nullopt, hints.bounds(state), false});
      hints.for_each_relation(state, [&](const Hints::Like& like) {
        if (!found && region_.contains(like.anchor) &&
            region_.member_of(like.anchor) < half_.by_member.size())
          found = test({state, like.anchor, like.difference, like.by_marginals != 0});
      });
    }
    return found;
  }

 private:
  CutValues solve(std::size_t members, double toll, std::span<const double> first) const {
    const double share =
        terms_.is_per_time ? 1e-9 : 1e-4;  // The differences are small beside the values.
    return solve_cut(region_, {members, toll, terms_}, first, share, tuning_, limits_);
  }

  double at(const CutValues& values, StateId state) const {
    return values.by_member[region_.member_of(state)];
  }
  double guess(const CutValues& values, const Tested& hint) const {
    return at(values, hint.state) - (hint.anchor ? at(values, *hint.anchor) : 0);
  }
  double excess(const CutValues& values, const Tested& hint) const {
    const double guessed = guess(values, hint);
    return std::max(hint.promised.lower - guessed, guessed - hint.promised.upper);
  }
  /// How far the cuts differ on a state. Per time, only values against the start's count.
  double moved(StateId state) const {
    const double common = terms_.is_per_time ? half_.at_start - whole_.at_start : 0;
    return std::abs(at(half_, state) - at(whole_, state) - common);
  }

  std::optional<Breach> test(const Tested& hint) const {
    const double least_excess = std::min(excess(whole_, hint), excess(free_, hint));
    if (!(least_excess > 0)) return std::nullopt;
    const double guessed = guess(whole_, hint);
    const double shift = half_.at_start - whole_.at_start;
    const double unsettled = shift == 0 ? 0 : std::abs(shift / whole_.at_start);
    const double doubt = moved(hint.state) + (hint.anchor ? moved(*hint.anchor) : 0) +
                         whole_.error + half_.error + 1e-12 * std::abs(at(whole_, hint.state)) +
                         (kLeastDoubt + unsettled) * (std::abs(guessed) + least_excess);
    if (!(least_excess > kClearBreach * doubt)) return std::nullopt;
    const double value = (terms_.is_per_time ? terms_.discount : 1) * whole_.at_start;
    return Breach{hint.state, hint.anchor, hint.promised, guessed, hint.by_marginals, value};
  }

  const Region& region_;
  const LinearTuning& tuning_;
  const Limits& limits_;
  CutTerms terms_;
  double toll_ = 0;
  CutValues free_;  // Of the whole region, with an edge that costs nothing.
  CutValues whole_;
  CutValues half_;
};

/// The most that a hint says a frontier state costs at least, or at least more than another.
double dearest_promise(const Region& region) {
  const Hints& hints = region.graph().hints();
  double dearest = 0;
  for (const StateId state : region.frontier()) {
    dearest = std::max(dearest, hints.bounds(state).lower);
    hints.for_each_like(state, [&](const Hints::Like& like) {
      dearest = std::max(dearest, like.difference.lower);
    });
  }
  return dearest;
}

}  // namespace

std::optional<double> find_value_below(const Region& region, CutTerms terms, double least,
                                       double largest_cost, const LinearTuning& tuning,
                                       const Limits& limits) {
  constexpr double kClearlyBelow = 0.02;
  constexpr double kDearEdge = 1000;  // Times the span of the values.
  if (std::isinf(least)) return std::nullopt;
  CutValues values;
  const auto value_of = [&](const Cut& cut) -> std::optional<double> {
    values = solve_cut(region, cut, {}, kClearlyBelow / 100, tuning, limits);
    const double scale = terms.is_per_time ? cut.terms.discount : 1;
    const double margin = kClearlyBelow * (std::abs(least) + cut.terms.discount * cut.toll);
    if (scale * (values.at_start + values.error) < least - margin) return scale * values.at_start;
    return std::nullopt;
  };
  const std::optional free = value_of({.members = region.size(), .terms = terms});
  if (!free) return std::nullopt;
  const auto [low, high] = std::ranges::minmax(values.by_member);
  // A slight discount must now be too slight to hide a slow drift to the edge.
  Cut dear{
      region.size(),
      kDearEdge * std::max({high - low, std::abs(least), largest_cost, dearest_promise(region)}),
      terms};
  dear.terms.discount *= 1e-4;
  if (terms.is_per_time)
    dear.stop = 100 * std::max(std::abs(least), std::abs(*free)) / dear.terms.discount;
  return value_of(dear);
}

std::optional<Breach> find_breach(const Region& region, CutTerms terms, bool is_lopsided,
                                  const LinearTuning& tuning, const Limits& limits) {
  Cuts cuts(region, terms, tuning, limits);
  if (const auto found = cuts.first_breach(); found || !is_lopsided) return found;
  cuts.charge_whole();
  return cuts.first_breach();
}

}  // namespace localmdp
