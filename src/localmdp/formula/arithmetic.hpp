#pragma once

#include <optional>
#include <unordered_map>

#include "localmdp/formula/term.hpp"

namespace localmdp {

/// The term for a double, which may be infinite or NaN.
Term term_of(Formula& formula, double number);
/// `a // b`, as Python and NumPy compute it in doubles.
double floor_divided(double a, double b);

/// Records what a user's function does. It computes with constants as that function would, and
/// notes where doubles round. A comparison or a floor of such a result then follows the doubles.
class Arithmetic {
 public:
  /// For the binary operations from Op::add to Op::less. `in_doubles` is false for one on integers.
  Term apply(Op op, Term a, Term b, bool in_doubles);
  Term choose(Term condition, Term then, Term otherwise);

 private:
  /// A term is a multiple of 2^-fraction, and at most 2^whole while no coordinate exceeds 2^31.
  struct Digits {
    double whole;
    double fraction;
  };

  Term with_infinity(Op op, Term a, Term b);
  Term in_rounded_doubles(Op op, Term a, Term b);
  Digits digits_of(Term term);
  bool fits_a_double(Term term);
  double roundings_in(Term term);
  Term noted(Term result, double roundings);
  Term size_of(Term term, Rewriting& size);
  Term band(Term a, Term b, Op op);

  std::unordered_map<std::uint32_t, Digits> digits_;
  /// By term: the error is at most about so many times 2^-53 of its size. It may be infinite.
  std::unordered_map<std::uint32_t, double> roundings_;
};

}  // namespace localmdp
