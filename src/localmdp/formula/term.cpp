#include "localmdp/formula/term.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include <boost/container_hash/hash.hpp>
#include <fmt/format.h>

namespace localmdp {
namespace {

void describe(Term::Node& node) {
  const std::span operands(node.operands.data(), node.arity);
  switch (node.op) {
    case Op::constant:
      break;
    case Op::infinite:
      node.may_be_infinite = true;
      break;
    case Op::variable:
    case Op::undefined:
    case Op::floor_divide:
    case Op::rounded_floor_divide:
    case Op::digit:
      node.is_whole = true;
      break;
    case Op::entry:
      node.is_whole = node.formula->table(node.tag).is_whole;
      break;
    case Op::add:
    case Op::multiply:
    case Op::minimum:
    case Op::maximum:
      node.is_whole = std::ranges::all_of(operands, &Term::is_whole);
      break;
    case Op::divide:
      break;
    case Op::select:
      node.is_whole = operands[1].is_whole() && operands[2].is_whole();
      node.may_be_infinite = operands[1].may_be_infinite() || operands[2].may_be_infinite();
      node.cases = operands[1].cases() + operands[2].cases();
      if (operands[1].cases() == 0 || operands[2].cases() == 0 || node.cases > Formula::kFewCases)
        node.cases = 0;
      break;
    default:
      node.is_truth = true;
  }
}

Term in_order(Op op, Term a, Term b) {
  const bool swaps = a.is_constant() || (!b.is_constant() && b < a);
  return a.formula().node(op, swaps ? std::array{b, a} : std::array{a, b});
}

bool are_constants(Term a, Term b) { return a.is_constant() && b.is_constant(); }
bool has_cases(Term a) { return a.cases() > 1; }

bool are_opposite(Term a, Term b) {
  return (a.op() == Op::negation && a[0] == b) || (b.op() == Op::negation && b[0] == a);
}

}  // namespace

std::size_t Formula::Hash::operator()(const Key& key) const {
  return boost::hash_range(key.begin(), key.end());
}

Term Formula::node(Op op, std::span<const Term> operands, std::uint32_t tag) {
  Key key{static_cast<std::uint32_t>(op), tag};
  std::ranges::transform(operands, key.begin() + 2, &Term::id);
  if (const auto known = known_.find(key); known != known_.end()) return known->second;

  Term::Node own{this, static_cast<std::uint32_t>(size()), op, tag};
  for (const Term operand : operands) {
    own.operands.at(own.arity++) = operand;
    own.depth = std::max(own.depth, 1 + nodes_[operand.id()].depth);
  }
  if (size() >= kMostTerms || own.depth > kDeepest)
    throw NoProof{fmt::format("the formula has more than {} terms, or nests more than {} deep",
                              kMostTerms, kDeepest)};
  describe(own);
  return known_[key] = Term(&nodes_.emplace_back(own));
}

Term Formula::constant(const Exact& value) {
  if (const auto known = constants_.find(value); known != constants_.end()) return known->second;
  const Term term = node(Op::constant, {}, static_cast<std::uint32_t>(constants_.size()));
  Term::Node& own = nodes_[term.id()];
  own.value = &constants_.emplace(value, term).first->first;
  own.number = value.convert_to<double>();
  own.is_whole = denominator(value) == 1;
  own.cases = 1;
  return term;
}

std::vector<Term> Formula::variables(std::size_t count, std::size_t first) {
  std::vector<Term> all(count);
  for (std::size_t k = 0; k < count; ++k) all[k] = variable(first + k);
  return all;
}

std::uint32_t Formula::tag_for(std::vector<Term> terms) {
  return tags_.try_emplace(std::move(terms), static_cast<std::uint32_t>(tags_.size() + 1))
      .first->second;
}

std::uint32_t Formula::table_of(std::vector<double> entries) {
  const auto is_same = [&](const Table& known) {
    return std::ranges::equal(std::as_bytes(std::span(known.entries)),
                              std::as_bytes(std::span(entries)));
  };
  const auto tag =
      static_cast<std::uint32_t>(std::ranges::find_if(tables_, is_same) - tables_.begin());
  if (tag < tables_.size()) return tag;
  const bool is_whole = std::ranges::all_of(entries, [](double x) { return x == std::floor(x); });
  tables_.push_back({std::move(entries), is_whole});
  return tag;
}

Term operator+(Term a, Term b) {
  if (a.is(0) || b.is(0)) return a.is(0) ? b : a;
  if (has_cases(a) && has_cases(b) && a[0] == b[0]) {
    const Term then = a[1] + b[1];
    return select(a[0], then, a[2] + b[2]);
  }
  return are_constants(a, b) ? a.formula().constant(a.value() + b.value())
                             : in_order(Op::add, a, b);
}

// A product with a mask stays linear this way.
Term operator*(Term a, Term b) {
  if (a.is(0) || b.is(1)) return a;
  if (b.is(0) || a.is(1)) return b;
  if (are_constants(a, b)) return a.formula().constant(a.value() * b.value());
  if (has_cases(a)) return in_branches(a, [b](Term each) { return each * b; });
  return has_cases(b) ? b * a : in_order(Op::multiply, a, b);
}

Term operator/(Term a, Term b) {
  if (b.is(1)) return a;
  if (are_constants(a, b) && !b.is(0)) return a.formula().constant(a.value() / b.value());
  if (has_cases(b)) return in_branches(b, [a](Term each) { return a / each; });
  return a.formula().node(Op::divide, std::array{a, b});
}

Term floor_divide(Term a, Term b) {
  if (a.is_whole() && b.is(1)) return a;
  if (are_constants(a, b) && !b.is(0))
    return a.formula().constant(rounded_down(a.value() / b.value()));
  if (has_cases(b)) return in_branches(b, [a](Term each) { return floor_divide(a, each); });
  return a.formula().node(Op::floor_divide, std::array{a, b});
}

Term minimum(Term a, Term b) {
  if (are_constants(a, b)) return a.value() < b.value() ? a : b;
  return a == b ? a : in_order(Op::minimum, a, b);
}

Term maximum(Term a, Term b) {
  if (are_constants(a, b)) return a.value() < b.value() ? b : a;
  return a == b ? a : in_order(Op::maximum, a, b);
}

Term select(Term condition, Term then, Term otherwise) {
  if (condition.op() == Op::negation) return select(condition[0], otherwise, then);
  if (then.op() == Op::select && then[0] == condition) then = then[1];
  if (otherwise.op() == Op::select && otherwise[0] == condition) otherwise = otherwise[2];
  if (condition.is_true() || then == otherwise) return then;
  if (condition.is_false()) return otherwise;
  if (!then.is_truth())
    return then.formula().node(Op::select, std::array{condition, then, otherwise});
  if (then.is_true()) return condition | otherwise;
  return otherwise.is_true() ? implies(condition, then)
                             : (condition & then) | ((!condition) & otherwise);
}

Term digit(Term higher, Term own, std::size_t base) {
  Formula& formula = own.formula();
  if (are_constants(higher, own) && own.is_whole() && own.value() >= 0 && own.value() < base)
    return formula.constant(higher.value() * base + own.value());
  return formula.node(Op::digit, std::array{higher, own, formula.constant(base)});
}

Term less(Term a, Term b) {
  if (a == b || are_constants(a, b)) return a.formula().truth(a != b && a.value() < b.value());
  if (has_cases(a) && b.cases() > 0)
    return in_branches(a, [b](Term each) { return less(each, b); });
  if (has_cases(b) && a.cases() > 0)
    return in_branches(b, [a](Term each) { return less(a, each); });
  return a.formula().node(Op::less, std::array{a, b});
}

Term operator!(Term a) {
  if (a.op() == Op::truth) return a.formula().truth(a.is_false());
  return a.op() == Op::negation ? a[0] : a.formula().node(Op::negation, {&a, 1});
}

Term operator&(Term a, Term b) {
  if (a.is_false() || b.is_true() || a == b) return a;
  if (b.is_false() || a.is_true()) return b;
  return are_opposite(a, b) ? a.formula().truth(false) : in_order(Op::conjunction, a, b);
}

Term operator|(Term a, Term b) {
  if (a.is_true() || b.is_false() || a == b) return a;
  if (b.is_true() || a.is_false()) return b;
  return are_opposite(a, b) ? a.formula().truth(true) : in_order(Op::disjunction, a, b);
}

Term joined(std::span<const Term> terms, Term (*join)(Term, Term), Term none) {
  if (terms.size() <= 1) return terms.empty() ? none : terms.front();
  const Term first = joined(terms.first(terms.size() / 2), join, none);
  return join(first, joined(terms.subspan(terms.size() / 2), join, none));
}

Term applied(Op op, std::span<const Term> operands, std::uint32_t tag) {
  const Term a = operands.front();
  const Term b = operands.back();
  switch (op) {
    case Op::add:
      return a + b;
    case Op::multiply:
      return a * b;
    case Op::divide:
      return a / b;
    case Op::floor_divide:
      return floor_divide(a, b);
    case Op::minimum:
      return minimum(a, b);
    case Op::maximum:
      return maximum(a, b);
    case Op::select:
      return select(a, operands[1], b);
    case Op::less:
      return less(a, b);
    case Op::negation:
      return !a;
    case Op::conjunction:
      return a & b;
    case Op::disjunction:
      return a | b;
    default:
      return a.formula().node(op, operands, tag);
  }
}

Term in_branches(Term selection, const std::function<Term(Term)>& change) {
  const Term then = change(selection[1]);
  return select(selection[0], then, change(selection[2]));
}

std::vector<Term> parts_of(std::span<const Term> roots) {
  std::set<Term> found(roots.begin(), roots.end());
  for (auto next = found.end(); next != found.begin();) {
    --next;
    found.insert(next->operands().begin(), next->operands().end());
  }
  return {found.begin(), found.end()};
}

// At another state the doubles may fall another way, even where the exact operands are the same.
Rewriting substitution(std::vector<Term> values) {
  return Rewriting([values = std::move(values)](Term part, Rewriting& rewritten) {
    if (part.op() == Op::variable && part.tag() < values.size()) return values[part.tag()];
    if (!part.is_rounded()) return rewritten.on_operands(part);
    std::vector<Term> origin = values;
    origin.push_back(part);
    return rewritten.on_operands(part, part.formula().tag_for(std::move(origin)));
  });
}

Term Rewriting::operator()(Term term) {
  if (const auto known = done_.find(term.id()); known != done_.end()) return known->second;
  const Term result = rule_(term, *this);
  return done_[term.id()] = result;
}

Term Rewriting::on_operands(Term term, std::uint32_t tag) {
  const std::span old = term.operands();
  std::array<Term, 3> own;
  for (std::size_t k = 0; k < old.size(); ++k) own.at(k) = (*this)(old[k]);
  const std::span operands(own.data(), old.size());
  return std::ranges::equal(old, operands) ? term : applied(term.op(), operands, tag);
}

Exact rounded_down(const Exact& value) {
  Exact whole;
  mpz_fdiv_q(mpq_numref(whole.backend().data()), mpq_numref(value.backend().data()),
             mpq_denref(value.backend().data()));
  return whole;
}

}  // namespace localmdp
