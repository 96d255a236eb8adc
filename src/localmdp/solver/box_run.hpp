#pragma once

#include "localmdp/guess/box/value_iteration.hpp"
#include "localmdp/options/options.hpp"
#include "localmdp/proof/box/box_bounds.hpp"

namespace localmdp {

/// One value on a box: guesses and tests in turns.
class BoxRun {
 public:
  BoxRun(std::unique_ptr<BoxBounds> bounds, const IterationTuning& tuning);

  const BoxBounds& proven() const { return *bounds_; }
  /// Has it fill this table, which must outlive it, with the steps of a horizon as they come.
  void fill(dense::Table& table);
  /// Adds the rows of the last test, if that was not cut short. Returns whether all are there.
  bool complete_table();

  /// One more test, which aims at this width.
  void refine(double wanted);
  std::size_t tests() const { return history_.size(); }
  double work() const { return history_.empty() ? 0 : history_.back().work; }
  /// By the pace so far. It is infinite once the bounds have stopped narrowing.
  double work_left(double wanted) const;
  /// Whether rounding is what keeps them apart.
  bool is_rounding() const;

 private:
  struct Test {
    double work;  // Up to its end.
    double width;
  };

  std::unique_ptr<BoxBounds> bounds_;
  ValueIteration guesser_;
  dense::Table* table_ = nullptr;
  dense::Changes last_;
  std::vector<Test> history_;
};

}  // namespace localmdp
