#pragma once

#include "localmdp/analysis/box/choice.hpp"
#include "localmdp/dense/scout.hpp"
#include "localmdp/dense/space.hpp"

namespace localmdp {

/// The box of one question. It begins as a guess, and grows where states turn out to lie beyond it.
/// Its methods throw NoProof if there is no such box, and LacksRoom if no machine could hold it.
class BoxSite {
 public:
  /// All must outlive it.
  BoxSite(CompiledModel& compiled, const BoxUses& uses, const Options& options);

  dense::Space& space() { return *space_; }
  double places() const { return dense::volume(space_->boxes()[0]); }
  /// What the question takes on it.
  double bytes() const { return bytes_; }
  /// States that lie far out.
  std::vector<Point> extremes() const { return scout_.extremes(); }

  /// The formula leads out of the box at these states, or has no answer. Returns whether it was the
  /// former.
  bool grow(std::span<const Point> states);

 private:
  const Problem& problem() const { return compiled_.model().problem(); }
  void scout(std::span<const Point> states, std::size_t steps, bool is_thorough);
  void lay_out();
  double bytes_needed() const;

  CompiledModel& compiled_;
  const BoxUses& uses_;
  const Options& options_;
  dense::Scout scout_;
  std::optional<dense::Space> space_;
  double bytes_ = 0;
  std::size_t growths_ = 0;
};

}  // namespace localmdp
