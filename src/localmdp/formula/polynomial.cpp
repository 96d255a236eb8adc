#include "localmdp/formula/polynomial.hpp"

#include <algorithm>
#include <iterator>

namespace localmdp {
namespace {

/// A product that would have more monomials stays an atom.
constexpr std::size_t kMostMonomials = 4096;
constexpr int kLargestWholeCoefficient = 1 << 20;

void add_to(Polynomial& polynomial, const Monomial& monomial, const Exact& coefficient) {
  Exact& own = polynomial[monomial];
  own += coefficient;
  if (own == 0) polynomial.erase(monomial);
}

Polynomial product_of(const Polynomial& a, const Polynomial& b) {
  Polynomial product;
  for (const auto& [one, first] : a) {
    for (const auto& [other, second] : b) {
      Monomial both;
      std::ranges::merge(one, other, std::back_inserter(both));
      add_to(product, both, first * second);
    }
  }
  return product;
}

}  // namespace

const Polynomial& Algebra::polynomial(Term term) {
  if (const auto known = polynomials_.find(term.id()); known != polynomials_.end())
    return known->second;
  Polynomial own = multiplied_out(term);
  return polynomials_[term.id()] = std::move(own);
}

Polynomial Algebra::multiplied_out(Term term) {
  if (term.is_constant()) return term.is(0) ? Polynomial() : Polynomial{{{}, term.value()}};
  if (term.op() == Op::add) {
    Polynomial total = polynomial(term[0]);
    for (const auto& [monomial, coefficient] : polynomial(term[1]))
      add_to(total, monomial, coefficient);
    return total;
  }
  if (term.op() == Op::multiply || (term.op() == Op::divide && !term[0].is(1))) {
    const Polynomial& a = polynomial(term[0]);
    const Polynomial& b =
        polynomial(term.op() == Op::divide ? formula_.constant(1) / term[1] : term[1]);
    if (a.size() * b.size() <= kMostMonomials) return product_of(a, b);
  }
  return {{{term}, 1}};
}

const Affine& Algebra::affine(Term term) {
  if (const auto known = affine_.find(term.id()); known != affine_.end()) return known->second;
  Polynomial form = polynomial(term);
  const Exact offset = form[{}];
  form.erase(Monomial());
  Exact scale = 1;
  if (!form.empty()) {
    const Exact first = form.begin()->second;
    auto common = denominator(scale);
    for (const auto& [monomial, coefficient] : form)
      common = lcm(common, denominator(Exact(coefficient / first)));
    scale = common <= kLargestWholeCoefficient ? Exact(first / Exact(common))
                                               : Exact(first < 0 ? -1 : 1);
  }
  for (auto& [monomial, coefficient] : form) coefficient /= scale;
  return affine_[term.id()] = {term_of(form), scale, offset};
}

Term Algebra::term_of(const Polynomial& polynomial, const std::function<Term(Term)>& atom) {
  std::vector<Term> terms;
  for (const auto& [monomial, coefficient] : polynomial) {
    Term product = formula_.constant(1);
    for (const Term factor : monomial) product = product * atom(factor);
    terms.push_back(coefficient * product);
  }
  return sum(formula_, terms);
}

}  // namespace localmdp
