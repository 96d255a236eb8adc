#pragma once

#include <unordered_set>

#include <boost/container_hash/hash.hpp>

#include "localmdp/prover/facts.hpp"
#include "localmdp/prover/search/territory.hpp"

namespace localmdp {

/// The states that a core must hold, as far as they are known, and a polytope around them.
class Enclosure {
 public:
  using MustHold = std::function<bool(const Point&)>;

  /// `must_hold` is asked once about each state of the invariant that is met.
  Enclosure(const Territory& territory, MustHold must_hold, std::size_t most_states);

  /// If it must hold the state, or `in_any_case`, it adds that and all such states next to it.
  /// Returns false once they are too many.
  bool add(const Point& point, bool in_any_case = false);
  bool add_samples();
  /// Nothing if it is too large.
  std::optional<Polytope> hull() const;

 private:
  const Territory& territory_;
  std::size_t most_states_;
  MustHold must_hold_;
  Evaluator invariant_;
  std::vector<Point> steps_;
  std::unordered_set<Point, boost::hash<Point>> seen_;
  std::vector<Point> held_;
};

}  // namespace localmdp
