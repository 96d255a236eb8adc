#pragma once

#include "localmdp/prover/search/searches.hpp"

namespace localmdp {

/// The terms that a Lyapunov function may be a weighted sum of. None is negative on the invariant.
class LyapunovTerms {
 public:
  LyapunovTerms(const Search& search, std::span<const Term> guesses);

  /// Lists of terms, the simplest first.
  const std::vector<std::vector<Term>>& shapes() const { return shapes_; }
  /// Functions of which a stable policy is likely to lower one.
  std::span<const Term> seeds() const { return seeds_; }

 private:
  void add_shape(const std::vector<Term>& terms);

  std::vector<std::vector<Term>> shapes_;
  std::vector<Term> seeds_;
};

}  // namespace localmdp
