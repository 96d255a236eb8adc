#pragma once

#include "localmdp/formula/polynomial.hpp"

namespace localmdp {

/// An end that is missing is open.
struct Range {
  std::optional<Exact> least;
  std::optional<Exact> most;
};

/// What is known in one case of a split, or on one path through a function. It draws only the
/// conclusions that are cheap, and each of those is true.
class Assumptions {
 public:
  explicit Assumptions(Algebra& algebra) : algebra_(&algebra) {}

  void assume(Term condition, bool holds);
  std::optional<bool> decide(Term condition) const;
  /// It looks only so deep into selections and extremes, so that the work stays small.
  Range range_of(Term number, int depth = 0) const;
  /// It equals the term wherever the assumptions hold.
  Term simplified(Term term) const;

  /// `a < b`, as a comparison of a form with a constant.
  Term comparison(Term a, Term b) const;

 private:
  std::optional<bool> decide_less(Term a, Term b) const;
  void assume_less(Term a, Term b, bool holds);
  Range range_of_atom(Term atom, int depth) const;
  Range known_range(Term form) const;
  Term simplified(Term term, Rewriting& simplify) const;

  Algebra* algebra_;
  std::map<Term, bool> truths_;
  std::map<Term, Range> ranges_;  // By form.
};

/// An equal term, wherever the assumptions hold, that is as near to linear as a split into cases
/// can make it. In each case the products are multiplied out, so that they may cancel.
Term linearised(Term term, const Assumptions& assumptions, Algebra& algebra);

}  // namespace localmdp
