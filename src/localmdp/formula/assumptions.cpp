#include "localmdp/formula/assumptions.hpp"

#include <algorithm>

namespace localmdp {
namespace {

using End = std::optional<Exact>;

End sum_of(const End& a, const End& b) { return a && b ? End(*a + *b) : std::nullopt; }

Range operator+(const Range& a, const Range& b) {
  return {sum_of(a.least, b.least), sum_of(a.most, b.most)};
}

Range scaled(const Range& range, const Exact& factor) {
  const auto times = [&](const End& end) { return end ? End(*end * factor) : std::nullopt; };
  return factor < 0 ? Range{times(range.most), times(range.least)}
                    : Range{times(range.least), times(range.most)};
}

End greater_of(const End& a, const End& b) { return a && b ? std::max(a, b) : a ? a : b; }
End lesser_of(const End& a, const End& b) { return a && b ? std::min(a, b) : a ? a : b; }

Range common_part(const Range& a, const Range& b) {
  return {greater_of(a.least, b.least), lesser_of(a.most, b.most)};
}

Range hull_of(const Range& a, const Range& b) {
  return {a.least && b.least ? std::min(a.least, b.least) : std::nullopt,
          a.most && b.most ? std::max(a.most, b.most) : std::nullopt};
}

Range product_of(const Range& a, const Range& b) {
  if (!a.least || !b.least || *a.least < 0 || *b.least < 0) return {};
  return {*a.least * *b.least, a.most && b.most ? End(*a.most * *b.most) : std::nullopt};
}

}  // namespace

Term Assumptions::comparison(Term a, Term b) const {
  const auto& [form, scale, offset] = algebra_->affine(a - b);
  const Exact level = -offset / scale;
  if (scale < 0)
    return form.is_whole() ? !below(form, rounded_down(level) + 1) : above(form, level);
  return below(form, form.is_whole() ? Exact(-rounded_down(-level)) : level);
}

void Assumptions::assume(Term condition, bool holds) {
  if (condition.op() == Op::negation) return assume(condition[0], !holds);
  const bool is_joint = condition.op() == Op::conjunction || condition.op() == Op::disjunction;
  for (std::size_t k = 0; k < 2 && is_joint; ++k) {
    if (holds == (condition.op() == Op::conjunction) || decide(condition[1 - k]) == !holds)
      assume(condition[k], holds);
  }
  if (condition.op() == Op::less) assume_less(condition[0], condition[1], holds);
  truths_[condition] = holds;
}

void Assumptions::assume_less(Term a, Term b, bool holds) {
  Term own = comparison(a, b);
  if (own.op() == Op::negation) {
    own = own[0];
    holds = !holds;
  }
  truths_[own] = holds;
  if (own.op() != Op::less || !own[0].is_whole() || !own[1].is_constant()) return;
  const Exact& level = own[1].value();
  ranges_[own[0]] =
      common_part(known_range(own[0]), holds ? Range{{}, level - 1} : Range{level, {}});
}

std::optional<bool> Assumptions::decide(Term condition) const {
  if (condition.op() == Op::truth) return condition.is_true();
  if (const auto known = truths_.find(condition); known != truths_.end()) return known->second;
  const Term plain = simplified(condition);
  return plain.op() == Op::truth ? std::optional(plain.is_true()) : std::nullopt;
}

std::optional<bool> Assumptions::decide_less(Term a, Term b) const {
  const Term own = comparison(a, b);
  const bool is_negated = own.op() == Op::negation;
  if (const auto known = truths_.find(is_negated ? own[0] : own); known != truths_.end())
    return known->second != is_negated;
  const Range range = range_of(a - b);
  if (range.most && *range.most < 0) return true;
  return range.least && *range.least >= 0 ? std::optional(false) : std::nullopt;
}

Range Assumptions::known_range(Term form) const {
  const auto known = ranges_.find(form);
  return known != ranges_.end() ? known->second : Range();
}

Range Assumptions::range_of(Term number, int depth) const {
  const auto& [form, scale, offset] = algebra_->affine(number);
  Range by_parts{0, 0};
  for (const auto& [monomial, coefficient] : algebra_->polynomial(form)) {
    Range own = monomial.empty() ? Range{1, 1} : range_of_atom(monomial.front(), depth);
    for (std::size_t k = 1; k < monomial.size(); ++k)
      own = product_of(own, range_of_atom(monomial[k], depth));
    by_parts = by_parts + scaled(own, coefficient);
  }
  return scaled(common_part(by_parts, known_range(form)), scale) + Range{offset, offset};
}

Range Assumptions::range_of_atom(Term atom, int depth) const {
  const auto of_operand = [&](Term operand) {
    if (operand.cases() > 1) return range_of_atom(operand, depth);
    if (operand.is_constant()) return Range{operand.value(), operand.value()};
    return depth > 0 && !operand.may_be_infinite()
               ? common_part(range_of(operand, depth - 1), known_range(operand))
               : known_range(operand);
  };
  Range own;
  if (atom.op() == Op::select) own = hull_of(of_operand(atom[1]), of_operand(atom[2]));
  if (atom.op() == Op::minimum || atom.op() == Op::maximum) {
    const Range a = of_operand(atom[0]);
    const Range b = of_operand(atom[1]);
    own = atom.op() == Op::minimum ? Range{hull_of(a, b).least, common_part(a, b).most}
                                   : Range{common_part(a, b).least, hull_of(a, b).most};
  }
  return common_part(own, known_range(atom));
}

Term Assumptions::simplified(Term term) const {
  return Rewriting([this](Term part, Rewriting& simplify) { return simplified(part, simplify); })(
      term);
}

Term Assumptions::simplified(Term term, Rewriting& simplify) const {
  Formula& formula = term.formula();
  if (const auto known = truths_.find(term); known != truths_.end())
    return formula.truth(known->second);
  if (term.is_rounded()) return term;  // With other operands it would be another comparison.
  if (term.op() == Op::variable) {
    const Range own = known_range(term);
    return own.least && own.least == own.most ? formula.constant(*own.least) : term;
  }
  if (term.op() == Op::select && simplify(term[0]).op() == Op::truth)
    return simplify(term[simplify(term[0]).is_true() ? 1 : 2]);
  const Term own = simplify.on_operands(term);
  if (own.op() != term.op()) return own;
  if (own.op() == Op::less) {
    const std::optional holds = decide_less(own[0], own[1]);
    return holds ? formula.truth(*holds) : own;
  }
  if (own.op() != Op::minimum && own.op() != Op::maximum) return own;
  for (const std::size_t k : {0U, 1U}) {
    if (const auto holds = decide_less(own[k], own[1 - k]))
      return own[*holds == (own.op() == Op::minimum) ? k : 1 - k];
  }
  return own;
}

}  // namespace localmdp
