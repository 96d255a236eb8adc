#include "localmdp/prover/obligations.hpp"

#include <algorithm>
#include <cmath>

namespace localmdp {
namespace {

/// Where a proof needs only that some constant will do.
constexpr double kAnyConstant = 0x1p80;

/// Adds terms of which it is enough that none is negative.
void add_factors(Term term, std::set<Term>& factors) {
  if (term.op() == Op::multiply && term[0] == term[1]) return;
  if (term.op() == Op::maximum && term[1].is_constant()) return add_factors(term[1], factors);
  const bool is_shifted =
      term.op() == Op::add && term[1].is_constant() && term[0].op() != Op::maximum;
  const bool is_difference =
      term.op() == Op::add && std::ranges::any_of(term.operands(), [](Term part) {
        return part.op() == Op::multiply && part[1].is_constant() && part[1].value() < 0;
      });
  const bool is_negated = term.op() == Op::multiply && term[1].is_constant() && term[1].value() < 0;
  if (is_shifted || is_difference || is_negated ||
      (term.op() != Op::add && term.op() != Op::multiply && term.op() != Op::select)) {
    factors.insert(term);
    return;
  }
  for (const Term part : term.operands().last(2)) add_factors(part, factors);
}

/// The parts of a sum that have no branches, as one term, and each of the others.
std::vector<Term> summands_of(Term function) {
  std::vector<Term> plain;
  std::vector<Term> all;
  for (std::vector<Term> left{function}; !left.empty();) {
    const Term own = left.back();
    left.pop_back();
    if (own.op() == Op::add) {
      left.insert(left.end(), own.operands().begin(), own.operands().end());
      continue;
    }
    (std::ranges::any_of(parts_of({&own, 1}), [](Term part) { return part.op() > Op::divide; })
         ? all
         : plain)
        .push_back(own);
  }
  all.push_back(sum(function.formula(), plain));
  return all;
}

/// Two copies of a process, the first at a state that is no greater in the order.
class Coupling {
 public:
  Coupling(const Process& process, const OrderFact& order, std::vector<Term> second)
      : process_(process), order_(order), second_(std::move(second)) {}

  Term at_second(Term term) { return at_second_(term); }

  Term in_order(std::span<const Term> low, std::span<const Term> high) const {
    std::vector<Term> all;
    for (std::size_t k = 0; k < order_.size(); ++k) {
      if (order_[k] >= 0) all.push_back(!less(high[k], low[k]));
      if (order_[k] <= 0) all.push_back(!less(low[k], high[k]));
    }
    return all_of(*process_.formula, all);
  }

  /// Whether `own` at the first state costs no more than `other` at the second, and keeps the
  /// order.
  Term follows(const Process::Option& own, const Process::Option& other) {
    std::vector<Term> all{own.allowed, !less(at_second(other.cost), own.cost)};
    std::vector<Move> low = own.moves;
    std::vector<Move> high = other.moves;
    for (Move& move : low) move.chance = move.chance / own.total;
    for (Move& move : high) {
      move.chance = at_second(move.chance / other.total);
      for (Term& next : move.next) next = at_second(next);
    }
    const Move never{process_.formula->constant(0), first_};
    low.resize(std::max(low.size(), high.size()), never);
    high.resize(low.size(), never);
    for (std::size_t e = 0; e < low.size(); ++e)
      all.push_back(process_.rates ? keeps_under_rates(low[e], high[e])
                                   : keeps_in_steps(low, high, e));
    return all_of(*process_.formula, all);
  }

 private:
  Term keeps_together(const Move& low, const Move& high) const {
    return implies(above(low.chance, 0) & above(high.chance, 0), in_order(low.next, high.next));
  }

  /// What one rate has over the other moves that copy alone. Or else both move alone.
  Term keeps_under_rates(const Move& low, const Move& high) const {
    const Term low_may = in_order(low.next, second_);
    const Term high_may = in_order(first_, high.next);
    const Term paired = keeps_together(low, high) &
                        implies(less(high.chance, low.chance), low_may) &
                        implies(less(low.chance, high.chance), high_may);
    return paired |
           (implies(above(low.chance, 0), low_may) & implies(above(high.chance, 0), high_may));
  }

  /// What is left of one event's chance may meet what is left of any other's.
  Term keeps_in_steps(std::span<const Move> low, std::span<const Move> high, std::size_t e) const {
    std::vector<Term> all{keeps_together(low[e], high[e])};
    const Term has_rest = less(high[e].chance, low[e].chance);
    for (std::size_t f = 0; f < low.size() && !has_rest.is_false(); ++f) {
      if (f != e)
        all.push_back(implies(has_rest & less(low[f].chance, high[f].chance),
                              in_order(low[e].next, high[f].next)));
    }
    return all_of(*process_.formula, all);
  }

  const Process& process_;
  const OrderFact& order_;
  std::vector<Term> first_ = process_.state();
  std::vector<Term> second_;
  Rewriting at_second_ = substitution(second_);
};

}  // namespace

Finding Obligations::find(std::string_view topic, Term wanted, std::size_t states) {
  return prover_.find(topic, invariant_, wanted, states * process_.coordinates);
}

Term Obligations::for_some_option(const OfOption& holds) const {
  std::vector<Term> any;
  for (const Process::Option& option : process_.options) {
    if (!option.allowed.is_false()) any.push_back(option.allowed & holds(option));
  }
  return any_of(formula_, any);
}

Term Obligations::for_some_move(const std::function<Term(const Move&)>& holds) const {
  return for_some_option([&](const Process::Option& option) {
    std::vector<Term> any;
    for (const Move& move : option.moves) {
      if (!move.chance.is(0)) any.push_back(above(move.chance, 0) & holds(move));
    }
    return any_of(formula_, any);
  });
}

Term Obligations::rate_of(const Process::Option& option,
                          const std::function<Term(const Move&)>& counts) const {
  std::vector<Term> rates;
  rates.reserve(option.moves.size());
  for (const Move& move : option.moves) rates.push_back(only_if(counts(move), move.chance));
  return sum(formula_, rates);
}

Term Obligations::steps_to_second_state() const {
  return for_some_move([&](const Move& move) {
    std::vector<Term> all = second_state();
    for (std::size_t k = 0; k < all.size(); ++k) all[k] = equal(all[k], move.next[k]);
    return all_of(formula_, all);
  });
}

Term Obligations::norm_of(std::span<const Term> state) const {
  std::vector<Term> sizes(state.size());
  std::ranges::transform(state, sizes.begin(), absolute);
  return sum(formula_, sizes);
}

Finding Obligations::leaves() {
  const Term is_outside = !substitution(second_state())(invariant_);
  if (is_outside.is_false()) return {};
  return find("the invariant", is_outside & steps_to_second_state() & !process_.fails(), 2);
}

Finding Obligations::fails() { return find("faults", process_.fails()); }

// The norm then grows no faster than exponentially, in the mean.
Finding Obligations::explodes() {
  if (!process_.rates) return {};
  const Term norm = norm_of(process_.state());
  const Term jumps_far = for_some_move(
      [&](const Move& move) { return less(norm + kAnyConstant, norm_of(move.next)); });
  const Term jumps_often = for_some_option([&](const Process::Option& option) {
    return less(kAnyConstant * (norm + 1),
                rate_of(option, [&](const Move& move) { return less(norm, norm_of(move.next)); }));
  });
  return find("explosion", jumps_far | jumps_often);
}

Finding Obligations::misses(Interval cost_range) {
  const auto is_outside = [&](Term cost) {
    const Term is_low = std::isinf(cost_range.lower) ? formula_.truth(cost_range.lower > 0)
                                                     : below(cost, cost_range.lower);
    return is_low | (std::isinf(cost_range.upper) ? formula_.truth(cost_range.upper < 0)
                                                  : above(cost, cost_range.upper));
  };
  const Term at_step =
      for_some_option([&](const Process::Option& option) { return is_outside(option.cost); });
  return find("cost_range",
              process_.terminal_cost ? at_step | is_outside(*process_.terminal_cost) : at_step);
}

Term Obligations::largest_cost() const {
  std::vector<Term> sizes{absolute(process_.terminal_cost.value_or(formula_.constant(0)))};
  for (const Process::Option& option : process_.options)
    sizes.push_back(only_if(option.allowed, absolute(option.cost)));
  return joined(sizes, maximum, {});
}

Finding Obligations::misses(CostGrowth growth) {
  const Term size = largest_cost();
  Rewriting at_second = substitution(second_state());
  const Term grows_more = less(growth.times * size + growth.plus, at_second(size));
  Finding finding = prover_.find("cost_growth", invariant_ & at_second(invariant_),
                                 grows_more & steps_to_second_state(), 2 * process_.coordinates);
  if (!finding.is_none() || !growth.rate) return finding;
  return find("cost_growth", for_some_option([&](const Process::Option& option) {
                return above(rate_of(option,
                                     [&](const Move& move) {
                                       return less(size, substitution(move.next)(size));
                                     }),
                             *growth.rate);
              }));
}

Finding Obligations::misses(const OrderFact& order) {
  Coupling coupling(process_, order, second_state());
  const Term given = invariant_ & coupling.at_second(invariant_) &
                     coupling.in_order(process_.state(), second_state());
  const auto find_pair = [&](Term wanted) {
    return prover_.find("marginals", given, wanted, 2 * process_.coordinates);
  };
  if (const auto& last = process_.terminal_cost) {
    if (Finding finding = find_pair(less(coupling.at_second(*last), *last)); !finding.is_none())
      return finding;
  }
  for (const Process::Option& other : process_.options) {
    if (other.allowed.is_false()) continue;
    // Mostly the same control will do, and that is quicker to show.
    const Term is_unmatched = coupling.at_second(other.allowed) & !coupling.follows(other, other);
    if (find_pair(is_unmatched).is_none()) continue;
    const Term has_match =
        for_some_option([&](const Process::Option& own) { return coupling.follows(own, other); });
    if (Finding finding = find_pair(is_unmatched & !has_match); !finding.is_none()) return finding;
  }
  return {};
}

Term Obligations::least_fall() const {
  Term any_allowed = formula_.constant(0);
  for (const Process::Option& option : process_.options)
    any_allowed = select(option.allowed, option.cost, any_allowed);
  std::vector<Term> costs;
  costs.reserve(process_.options.size());
  for (const Process::Option& option : process_.options)
    costs.push_back(select(option.allowed, option.cost, any_allowed));
  const Term least = joined(costs, minimum, {});
  return maximum(maximum(least, -joined(costs, maximum, {})), formula_.constant(1));
}

Finding Obligations::exceeds_cost(const Process& measured, double times) {
  std::vector<Term> any;
  any.reserve(measured.options.size());
  const Term most = times * least_fall();
  for (const Process::Option& option : measured.options)
    any.push_back(option.allowed & less(most, absolute(option.cost)));
  return find("within_cost", any_of(formula_, any));
}

Term Obligations::is_below(double level) const {
  return for_some_option([&](const Process::Option& option) { return below(option.cost, level); });
}

Finding Obligations::misses(const FloorFact& floor) {
  return find("cost_floor", is_below(floor.level) & !floor.core.contains(formula_));
}

/// Not yet divided by the option's total. Each move is taken apart by itself, so that the squares
/// cancel before Z3 sees them.
/// Changes that have the same branches are added up before they are split into cases.
Term Obligations::drift_of(const Process::Option& option, Term function) {
  const std::vector parts = summands_of(function);
  std::map<std::set<Term>, std::vector<Term>> by_branches;
  for (const Move& move : option.moves) {
    Rewriting at_next = substitution(move.next);
    for (const Term part : parts) {
      const Term change = move.chance * (at_next(part) - part);
      std::set<Term> branches;
      for (const Term inner : parts_of({&change, 1})) {
        if (inner.op() == Op::minimum || inner.op() == Op::maximum || inner.is_truth())
          branches.insert(inner);
      }
      by_branches[std::move(branches)].push_back(change);
    }
  }
  std::vector<Term> changes;
  changes.reserve(by_branches.size());
  for (const auto& [branches, alike] : by_branches)
    changes.push_back(prover_.linearised(invariant_, sum(formula_, alike)));
  return sum(formula_, changes);
}

Term Obligations::does_not_fall(Term lyapunov, Keeper keeper) {
  const auto misses = [&](const Process::Option& option) {
    const Term fall = option.total * maximum(absolute(option.cost), formula_.constant(1));
    return above(drift_of(option, lyapunov) + prover_.linearised(invariant_, fall), 0);
  };
  if (keeper == Keeper::every_option) return for_some_option(misses);
  return !for_some_option([&](const Process::Option& option) { return !misses(option); });
}

/// A sum of products is looked at factor by factor first, as that is linear.
Finding Obligations::is_negative(Term function) {
  std::set<Term> factors;
  add_factors(function, factors);
  std::vector<Term> any(factors.size());
  std::ranges::transform(factors, any.begin(), [](Term factor) { return below(factor, 0); });
  if (find("the sign of lyapunov", any_of(formula_, any)).is_none()) return {};
  return find("the sign of lyapunov", below(function, 0));
}

Finding Obligations::misses(const LyapunovFact& lyapunov, Keeper keeper) {
  Finding finding = find(
      "lyapunov", does_not_fall(lyapunov.function, keeper) & !lyapunov.core.contains(formula_));
  return finding.is_none() ? is_negative(lyapunov.function) : finding;
}

Finding Obligations::misses(const InstabilityFact& instability) {
  const auto& [function, slope] = instability;
  if (!(slope > 0)) return {Finding::Kind::unknown};
  Finding finding = find("instability", for_some_option([&](const Process::Option& option) {
                           return less(drift_of(option, function), option.total);
                         }));
  if (!finding.is_none()) return finding;
  const Term jumps_far = for_some_move([&](const Move& move) {
    return above(absolute(substitution(move.next)(function) - function), kAnyConstant);
  });
  const Term norm = norm_of(process_.state());
  return find("instability", jumps_far | for_some_option([&](const Process::Option& option) {
                               const Term rate = rate_of(option, [&](const Move& /*move*/) {
                                 return formula_.truth(true);
                               });
                               return less(option.cost + kAnyConstant, slope * function) |
                                      less(kAnyConstant * (norm + 1), rate);
                             }));
}

}  // namespace localmdp
