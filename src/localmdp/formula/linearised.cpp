#include <algorithm>

#include "localmdp/formula/assumptions.hpp"

namespace localmdp {
namespace {

/// Beyond so many splits of one term, the products stay as they are.
constexpr int kMostSplits = 2000;
/// A variable that has at most so many values is split by them.
constexpr int kFewValues = 32;

/// A comparison within the term on which a branch depends, and which depends on no branch itself.
std::optional<Term> first_comparison(Term term) {
  for (const Term part : parts_of({&term, 1})) {
    if (part.op() == Op::less || part.op() == Op::rounded_less) return part;
    if (part.op() == Op::minimum || part.op() == Op::maximum) return less(part[0], part[1]);
  }
  return std::nullopt;
}

/// The next comparison that helps to tell the atom's branch.
std::optional<Term> branching_of(Term atom) {
  if (atom.op() == Op::minimum || atom.op() == Op::maximum) return less(atom[0], atom[1]);
  if (atom.op() == Op::divide) return first_comparison(atom[1]);
  if (atom.op() != Op::select) return std::nullopt;
  Term condition = atom[0];
  while (condition.op() != Op::less && condition.op() != Op::rounded_less) condition = condition[0];
  return condition;
}

class Lineariser {
 public:
  Lineariser(const Assumptions& assumptions, Algebra& algebra, int& splits)
      : assumptions_(assumptions), algebra_(algebra), splits_(splits) {}

  Term operator()(Term term) { return rewrite_(assumptions_.simplified(term)); }

 private:
  Term rewritten(Term term) {
    if (term.is_rounded()) return term;
    if (term.op() == Op::less) return compared(rewrite_(term[0] - term[1]));
    if (term.op() != Op::add && term.op() != Op::multiply && term.op() != Op::divide)
      return rewrite_.on_operands(term);
    const Polynomial& polynomial = algebra_.polynomial(term);
    const std::optional condition = splits_ < kMostSplits ? split_for(polynomial) : std::nullopt;
    if (!condition)
      return algebra_.term_of(polynomial, [this](Term atom) { return rewrite_.on_operands(atom); });
    ++splits_;
    std::array<Term, 2> branches;
    for (const bool holds : {true, false}) {
      Assumptions narrower = assumptions_;
      narrower.assume(*condition, holds);
      branches.at(holds ? 0 : 1) =
          Lineariser(narrower, algebra_, splits_)(algebra_.term_of(polynomial));
    }
    return select(rewrite_(*condition), branches[0], branches[1]);
  }

  Term compared(Term difference) const {
    return assumptions_.comparison(difference, difference.formula().constant(0));
  }

  /// Branches come first, as they may leave a variable few values.
  std::optional<Term> split_for(const Polynomial& polynomial) const {
    std::optional<Term> by_value;
    for (const auto& [monomial, coefficient] : polynomial) {
      if (monomial.size() == 1 && monomial.front().op() != Op::divide) continue;
      for (const Term atom : monomial) {
        if (const auto condition = branching_of(atom);
            condition && !assumptions_.decide(*condition))
          return condition;
        for (const Term part : atom.op() == Op::divide ? parts_of({&atom, 1}) : std::vector{atom})
          by_value = by_value ? by_value : halving_of(part);
      }
    }
    return by_value;
  }

  std::optional<Term> halving_of(Term atom) const {
    if (atom.op() != Op::variable) return std::nullopt;
    const auto [least, most] = assumptions_.range_of(atom);
    if (!least || !most || *most <= *least || *most - *least >= kFewValues) return std::nullopt;
    return below(atom, rounded_down((*least + *most) / 2) + 1);
  }

  const Assumptions& assumptions_;
  Algebra& algebra_;
  int& splits_;
  Rewriting rewrite_{[this](Term term, Rewriting& /*rewrite*/) { return rewritten(term); }};
};

}  // namespace

Term linearised(Term term, const Assumptions& assumptions, Algebra& algebra) {
  int splits = 0;
  return Lineariser(assumptions, algebra, splits)(term);
}

}  // namespace localmdp
