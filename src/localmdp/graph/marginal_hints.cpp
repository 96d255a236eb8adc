#include "localmdp/graph/marginal_hints.hpp"

#include <cmath>

#include <fmt/format.h>

#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/typed_model.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

std::string_view bytes_of(const Point& point) {
  return {reinterpret_cast<const char*>(point.data()), point.size() * sizeof(std::int64_t)};
}

/// At most J*(to) - J*(from), by more than all rounding and than the checker's spare.
double least_difference(std::span<const Interval> marginals, const Point& from, const Point& to) {
  double sum = 0;
  double size = 0;
  for (std::size_t k = 0; k < to.size(); ++k) {
    if (to[k] == from[k]) continue;
    const Interval marginal = marginal_at(marginals, k);
    const double each = to[k] > from[k] ? marginal.lower : marginal.upper;
    const auto steps = static_cast<double>(to[k] - from[k]);
    sum += each * steps;
    size += each == 0 ? 0 : (std::abs(each) + 0x1p-1000) * std::abs(steps);
  }
  return sum - (static_cast<double>(to.size()) + 64) * 0x1p-53 * size;
}

}  // namespace

void MarginalHints::place(const Model& model, StateId state, StateView key) {
  const Point point = point_of(model, key);
  if (points_.size() > 0 && points_.key(0).size() != bytes_of(point).size()) {
    throw Error(
        fmt::format("state {}: marginals need all states to have as many coordinates as the start",
                    quoted_state(model, key)));
  }
  if (place_of_.size() <= state) place_of_.resize(state + std::size_t{1}, kNowhere);
  state_at_.resize(points_.size() + 1, state);
  place_of_[state] = points_.intern(bytes_of(point));
  state_at_.resize(points_.size());
}

Point MarginalHints::point_at(StateId state) const {
  return StateCodec<Point>::decode(points_.key(place_of_[state]));
}

void MarginalHints::relate(const Model& model, StateId state, StateId parent,
                           const Add& add) const {
  const std::span marginals = model.problem().marginals;
  const Point own = point_at(state);
  const auto between = [&](const Point& from) {
    return Interval{least_difference(marginals, from, own),
                    0 - least_difference(marginals, own, from)};
  };
  const auto offer = [&](StateId to, StateId anchor, Interval difference) {
    if (to != anchor && (std::isfinite(difference.lower) || std::isfinite(difference.upper)))
      add(to, anchor, difference);
  };
  const StateId first = state_at_[0];
  offer(state, first, between(point_at(first)));
  Point next = own;
  for (std::int64_t& coordinate : next) {
    for (const int step : {-1, 1}) {
      coordinate += step;
      if (const auto known = points_.find(bytes_of(next)); known && *known > 0) {
        const StateId neighbour = state_at_[*known];
        const Interval difference = between(next);
        offer(state, neighbour, difference);
        offer(neighbour, state, difference.negated());
        if (neighbour == parent) parent = first;
      }
      coordinate -= step;
    }
  }
  if (parent != first && parent < place_of_.size() && place_of_[parent] != kNowhere)
    offer(state, parent, between(point_at(parent)));
}

}  // namespace localmdp
