#pragma once

#include <optional>

#include "localmdp/formula/term.hpp"

namespace localmdp {

/// A product of atoms, in order. An atom is any term but a constant, a sum or a product.
using Monomial = std::vector<Term>;
/// Each monomial with its coefficient, which is not 0.
using Polynomial = std::map<Monomial, Exact>;

/// A term as `scale` times `form`, plus `offset`. Terms that differ only in those have one form.
struct Affine {
  Term form;  ///< It is whole if small coefficients can make it so, and 0 for a constant.
  Exact scale;
  Exact offset;
};

/// Multiplies terms out, and remembers that.
class Algebra {
 public:
  explicit Algebra(Formula& formula) : formula_(formula) {}

  const Polynomial& polynomial(Term term);
  const Affine& affine(Term term);
  /// With `atom(each)` in place of each atom.
  Term term_of(const Polynomial& polynomial,
               const std::function<Term(Term)>& atom = std::identity());

 private:
  Polynomial multiplied_out(Term term);

  Formula& formula_;
  std::unordered_map<std::uint32_t, Polynomial> polynomials_;
  std::unordered_map<std::uint32_t, Affine> affine_;
};

}  // namespace localmdp
