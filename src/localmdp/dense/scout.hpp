#pragma once

#include <set>

#include "localmdp/dense/chooser.hpp"

namespace localmdp::dense {

/// Guesses the boxes that hold all states. For each stage it keeps the states that lie furthest out
/// along each axis and along the diagonal, and follows them until none lies further.
class Scout {
 public:
  Scout(CompiledModel& compiled, Chooser chooser);

  /// From these states, for at most so many steps. It first follows all their interim states if it
  /// `is_thorough`. Returns whether it has come to an end.
  bool explore(std::span<const Point> states, std::size_t steps, bool is_thorough);

  /// By stage. One that nothing has entered has a single point.
  std::vector<Box> boxes() const;
  /// Those of the first stage.
  std::vector<Point> extremes() const;

 private:
  struct Record {
    std::pair<std::int64_t, std::int64_t> score{INT64_MIN, 0};
    Point state;
    bool is_new = false;
  };

  void note(std::size_t stage, const Point& state);
  void follow_new(std::size_t stage, bool is_thorough);
  void follow(std::size_t stage, std::span<const Point> states, bool is_thorough);
  std::vector<Chooser::Offer> taken_at(std::size_t stage, std::span<const Point> states,
                                       const Outcomes& outcomes);

  CompiledModel& compiled_;
  Chooser chooser_;
  std::vector<std::vector<Record>> records_;  // By stage: two for each axis, and for the diagonal.
  std::vector<std::set<Point>> waiting_;      // By stage.
};

}  // namespace localmdp::dense
