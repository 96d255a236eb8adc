#include "localmdp/formula/process.hpp"

#include <algorithm>
#include <cmath>

namespace localmdp {
namespace {

// As the library reads a model's rows: see is_no_chance and kRescaledWithWarning.
constexpr double kNoChance = -1e-12;
constexpr double kRescaled = 0.002;

/// Tells where terms are not numbers, and what they are elsewhere.
class Numbers {
 public:
  Term finite(Term term) { return finite_(term); }
  Term is_undefined(Term term) { return is_undefined_(term); }
  Term is_infinite(Term term, bool is_positive) {
    return (is_positive ? is_above_ : is_below_)(term);
  }
  Term is_no_number(Term term) {
    const Term is_above = is_infinite(term, true);
    const Term is_either = is_above | is_infinite(term, false);
    return is_either | is_undefined(term);
  }

 private:
  static Rewriting finding_infinite(std::uint32_t sign) {
    return Rewriting([sign](Term term, Rewriting& is_infinite) {
      if (term.op() == Op::select && term.may_be_infinite())
        return in_branches(term, std::ref(is_infinite));
      return term.formula().truth(term.op() == Op::infinite && term.tag() == sign);
    });
  }

  static Term undefined_at(Term term, Rewriting& is_undefined) {
    Term found = term.formula().truth(term.op() == Op::undefined);
    if (term.op() == Op::select) {
      found = is_undefined(term[0]);
      return found | in_branches(term, std::ref(is_undefined));
    }
    if (term.operands().empty()) return found;
    found = is_undefined(term[0]);
    if (term.op() == Op::negation) return found;
    // A truth value that the other operand settles is never looked at.
    const Term second = is_undefined(term[1]);
    if (term.op() == Op::conjunction || term.op() == Op::disjunction) {
      const bool is_and = term.op() == Op::conjunction;
      const Term by_first = found & (second | (is_and ? term[1] : !term[1]));
      return by_first | (second & (is_and ? term[0] : !term[0]));
    }
    found = found | second;
    if (term.op() != Op::divide && term.op() != Op::floor_divide &&
        term.op() != Op::rounded_floor_divide)
      return found;
    return found | equal(term[1], term.formula().constant(0));
  }

  Rewriting finite_{[](Term term, Rewriting& finite) {
    if (!term.may_be_infinite()) return term;
    return term.op() == Op::select ? in_branches(term, std::ref(finite))
                                   : term.formula().constant(0);
  }};
  Rewriting is_undefined_{undefined_at};
  Rewriting is_above_ = finding_infinite(1);
  Rewriting is_below_ = finding_infinite(0);
};

Term misses_one(Term total) {
  const Term is_low = below(total, 1 - kRescaled);
  return is_low | above(total, 1 + kRescaled);
}

/// Reads a model's controls as the library reads its rows.
class ControlReader {
 public:
  ControlReader(Process& process, bool has_rewards)
      : process_(process), has_rewards_(has_rewards) {}

  Process::Option read(const ModelTrace::Control& control) {
    Formula& formula = *process_.formula;
    Process::Option option{control.name, control.allowed, {}, formula.constant(1), {}};
    fault(numbers_.is_undefined(control.allowed), "whether a control is allowed is not defined");
    Term is_barred = barring(control.allowed, control.cost);
    std::vector<Term> chances;
    std::vector<Term> paid;
    for (std::size_t k = 0; k < control.moves.size(); ++k) {
      chances.push_back(chance_of(control.allowed, control.moves[k].chance));
      if (control.costs_of_moves.empty()) continue;
      const Term cost = control.costs_of_moves[k];
      is_barred = is_barred | barring(control.allowed & above(chances[k], 0), cost);
      paid.push_back(chances[k] * numbers_.finite(cost));
    }
    if (!process_.rates) option.total = sum(formula, chances);
    fault(control.allowed & misses_one(option.total), "the chances do not sum to 1");
    const bool has_one_cost =
        !process_.rates && !paid.empty() &&
        std::ranges::count(control.costs_of_moves, control.costs_of_moves[0]) == std::ssize(paid);
    const Term mean = has_one_cost   ? numbers_.finite(control.costs_of_moves[0])
                      : paid.empty() ? formula.constant(0)
                                     : sum(formula, paid) / option.total;
    option.cost = signed_cost(numbers_.finite(control.cost) + mean);
    option.allowed = control.allowed & !is_barred;
    for (std::size_t k = 0; k < chances.size(); ++k) {
      Move& move = option.moves.emplace_back(Move{chances[k], {}});
      const Term is_possible = option.allowed & above(move.chance, 0);
      for (const Term next : control.moves[k].next)
        move.next.push_back(coordinate_of(is_possible, next));
    }
    return option;
  }

  Term terminal_cost(Term has_controls, Term cost) {
    fault(has_controls & numbers_.is_no_number(cost), "terminal_cost is no number");
    return only_if(has_controls, signed_cost(numbers_.finite(cost)));
  }

  void fault(Term where, const std::string& cause) {
    if (!where.is_false()) faults_[cause].push_back(where);
  }

  void list_faults() {
    for (const auto& [cause, places] : faults_)
      process_.faults.push_back({any_of(*process_.formula, places), cause});
  }

 private:
  Term signed_cost(Term cost) const { return has_rewards_ ? -cost : cost; }

  Term barring(Term where, Term cost) {
    const Term is_bad = numbers_.is_undefined(cost);
    fault(where & (is_bad | numbers_.is_infinite(cost, has_rewards_)),
          "a cost is no number, or its code divides by 0");
    return where & numbers_.is_infinite(cost, !has_rewards_);
  }

  Term chance_of(Term where, Term given) {
    const Term chance = numbers_.finite(given);
    const Term is_negative = below(chance, kNoChance);
    fault(where & (is_negative | numbers_.is_no_number(given)),
          "a chance is negative, or no number");
    return without_sign(chance);
  }

  static Term without_sign(Term chance) {
    return chance.cases() > 1 ? in_branches(chance, without_sign)
                              : maximum(chance, chance.formula().constant(0));
  }

  Term coordinate_of(Term where, Term given) {
    const Term next = numbers_.finite(given);
    const Term whole = floor_divide(next, next.formula().constant(1));
    const Term is_between = less(whole, next);
    fault(where & (is_between | numbers_.is_no_number(given)),
          "the next state is not made of whole numbers");
    return whole;
  }

  Process& process_;
  bool has_rewards_;
  Numbers numbers_;
  std::map<std::string, std::vector<Term>> faults_;
};

Term is_covered(const PolicyTrace& policy) {
  std::vector<Term> taken(policy.shares.size());
  std::ranges::transform(policy.shares, taken.begin(), [](Term share) { return above(share, 0); });
  return any_of(policy.shares.front().formula(), taken);
}

/// Whether it is 0 or 1 everywhere.
bool is_sure(Term share, Rewriting& sure) {
  return share.op() == Op::select ? sure(share[1]).is_true() && sure(share[2]).is_true()
                                  : share.is(0) || share.is(1);
}

/// A mix counts as one control.
Process::Option mix_of(const Process& model, std::span<const Term> shares, Term allowed) {
  Formula& formula = *model.formula;
  const Term total = sum(formula, shares);
  std::vector<Term> costs;
  std::vector<Move> moves;
  for (std::size_t u = 0; u < shares.size(); ++u) {
    const Process::Option& part = model.options[u];
    costs.push_back(shares[u] * part.cost);
    for (const Move& move : part.moves) {
      if (shares[u].is(0)) continue;
      moves.push_back({only_if(above(shares[u], 0),
                               shares[u] * (move.chance / (model.rates ? total : part.total))),
                       move.next});
    }
  }
  return {"(mix)", allowed, sum(formula, costs) / total, model.rates ? formula.constant(1) : total,
          std::move(moves)};
}

}  // namespace

Term Process::fails() const {
  std::vector<Term> places(faults.size());
  std::ranges::transform(faults, places.begin(), &Fault::where);
  return any_of(*formula, places);
}

std::string Process::fault_at(std::span<const std::int64_t> point) const {
  for (const Fault& fault : faults) {
    if (value_at(fault.where, point) != 0) return fault.cause;
  }
  return "rounding may leave it without a valid answer";
}

std::vector<Term> Process::terms() const {
  std::vector<Term> all{fails(), terminal_cost.value_or(formula->constant(0))};
  for (const Option& option : options) {
    all.insert(all.end(), {option.allowed, option.cost, option.total});
    for (const Move& move : option.moves) {
      all.push_back(move.chance);
      all.insert(all.end(), move.next.begin(), move.next.end());
    }
  }
  return all;
}

Process process_of(Formula& formula, const ModelTrace& trace, bool rates, bool has_rewards) {
  Process process{&formula, trace.coordinates, rates, {}, trace.faults, {}, trace.paths};
  ControlReader reader(process, has_rewards);
  std::vector<Term> listed;
  std::vector<Term> allowed;
  for (const ModelTrace::Control& control : trace.controls) {
    listed.push_back(control.allowed);
    allowed.push_back(process.options.emplace_back(reader.read(control)).allowed);
  }
  const Term has_controls = any_of(formula, listed);
  reader.fault(has_controls & !any_of(formula, allowed), "all controls are infinitely bad");
  if (trace.terminal_cost)
    process.terminal_cost = reader.terminal_cost(has_controls, *trace.terminal_cost);
  reader.list_faults();
  const Term one = formula.constant(1);
  process.options.push_back(
      {"", !has_controls, formula.constant(0), one, {{one, process.state()}}});
  return process;
}

PolicyTrace followed_by(const PolicyTrace& first, const PolicyTrace& second) {
  const Term is_left = !is_covered(first);
  PolicyTrace both = first;
  for (std::size_t u = 0; u < both.shares.size(); ++u)
    both.shares[u] = select(is_left, second.shares[u], first.shares[u]);
  for (const Fault& fault : second.faults)
    both.faults.push_back({is_left & fault.where, fault.cause});
  both.paths.insert(both.paths.end(), second.paths.begin(), second.paths.end());
  return both;
}

Process process_under(const Process& model, const PolicyTrace& policy, bool is_open) {
  Formula& formula = *model.formula;
  Process process = model;
  process.paths = policy.paths;
  const Term is_asked = !model.options.back().allowed;
  const auto fault = [&](Term where, const std::string& cause) {
    if (!(is_asked & where).is_false()) process.faults.push_back({is_asked & where, cause});
  };
  for (const Fault& own : policy.faults) fault(own.where, own.cause);

  Numbers numbers;
  Rewriting sure(
      [](Term share, Rewriting& of) { return share.formula().truth(is_sure(share, of)); });
  bool mixes = false;
  std::vector<Term> shares;
  for (std::size_t u = 0; u < policy.shares.size(); ++u) {
    const Term share = numbers.finite(policy.shares[u]);
    const Term is_bad = below(share, kNoChance);
    fault(is_bad | numbers.is_no_number(policy.shares[u]),
          "the policy's chance is negative or no number, or its code divides by 0");
    fault(above(share, 0) & !model.options[u].allowed,
          "the policy takes a control that is not allowed");
    mixes = mixes || !sure(share).is_true();
    shares.push_back(
        sure(share).is_true() || share.is_constant() ? share : maximum(share, formula.constant(0)));
  }
  const Term covers = is_covered({shares});
  if (!is_open) fault(!covers, "the policy gives no control");
  fault(covers & misses_one(sum(formula, shares)), "the policy's chances do not sum to 1");

  const Term is_free = is_open ? !covers : formula.truth(false);
  for (std::size_t u = 0; u < shares.size(); ++u)
    process.options[u].allowed =
        model.options[u].allowed & (mixes ? is_free : is_free | above(shares[u], 0));
  if (mixes)
    process.options.insert(process.options.end() - 1, mix_of(model, shares, is_asked & covers));
  return process;
}

Stepper::Stepper(const Process& process) : process_(process), evaluator_(process.terms()) {
  std::size_t moves = 0;
  for (const Process::Option& option : process.options) moves += option.moves.size();
  arcs_.reserve(moves);
  points_.reserve(moves * process.coordinates);
}

std::span<const Stepper::Row> Stepper::at(std::span<const std::int64_t> point) {
  constexpr double kFarthest = 0x1p62;
  const std::size_t width = process_.coordinates;
  const double* const values = evaluator_.at(point).data();
  const double* value = values + 2;
  rows_.clear();
  arcs_.clear();
  points_.clear();
  if (values[0] != 0) return rows_;
  for (std::size_t u = 0; u < process_.options.size(); ++u) {
    const double* own = value;
    const std::size_t first = arcs_.size();
    value += 3;
    for (std::size_t left = process_.options[u].moves.size(); left > 0;
         --left, value += 1 + width) {
      if (own[0] == 0 || *value == 0) continue;
      for (const double next : std::span(value + 1, width))
        points_.push_back(static_cast<std::int64_t>(std::clamp(next, -kFarthest, kFarthest)));
      arcs_.push_back({*value, std::span(points_).last(width)});
    }
    if (own[0] == 0) continue;
    rows_.push_back({u, own[1], evaluator_.doubt(static_cast<std::size_t>(own + 1 - values)),
                     own[2], std::span(arcs_).subspan(first)});
  }
  return rows_;
}

}  // namespace localmdp
