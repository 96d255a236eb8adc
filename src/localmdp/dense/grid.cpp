#include "localmdp/dense/grid.hpp"

#include <algorithm>
#include <cmath>

namespace localmdp::dense {
namespace {

/// Half a step keeps each quotient further from a whole number than rounding can move it.
LOCALMDP_VECTORISED void load_axis(const Grid::Axis& axis, std::size_t first, Block& out) {
  const auto count = static_cast<double>(axis.count);
  const double per_stride = 1 / static_cast<double>(axis.stride);
  const double per_round = per_stride / count;
  const auto least = static_cast<double>(axis.least);
  const double middle = static_cast<double>(first) + 0.5;
  double* const values = out.data();
  for (int j = 0; j < static_cast<int>(kLanes); ++j)
    values[j] = std::floor((middle + j) * per_stride) -
                std::floor((middle + j) * per_round) * count + least;
}

}  // namespace

std::vector<std::size_t> coordinates_in(Axes axes) {
  std::vector<std::size_t> all;
  for_each_lane(axes, [&](std::size_t coordinate) { all.push_back(coordinate); });
  return all;
}

double volume(const Box& box, Axes axes) {
  double points = 1;
  for (std::size_t i = 0; i < box.size(); ++i)
    points *= has_lane(axes, i) ? static_cast<double>(box[i].most - box[i].least + 1) : 1;
  return points;
}

Axes Dependence::operator()(Term term) {
  if (term.operands().empty()) return term.op() == Op::variable ? Axes{1} << term.tag() : 0;
  if (const auto known = known_.find(term.id()); known != known_.end()) return known->second;
  Axes all = 0;
  for (const Term operand : term.operands()) all |= (*this)(operand);
  return known_[term.id()] = all;
}

Grid::Grid(const Box& box, std::span<const std::size_t> coordinates) : axes_(coordinates.size()) {
  for (std::size_t k = coordinates.size(); k-- > 0; size_ *= axes_[k].count) {
    const auto [least, most] = box[coordinates[k]];
    axes_[k] = {coordinates[k], least, static_cast<std::size_t>(most - least + 1), size_};
  }
}

const Grid::Axis& Grid::axis_of(std::size_t coordinate) const {
  return *std::ranges::find(axes_, coordinate, &Axis::coordinate);
}

void Grid::load(std::size_t first, Axes wanted, Block* state) const {
  for (const Axis& axis : axes_) {
    if (has_lane(wanted, axis.coordinate)) load_axis(axis, first, state[axis.coordinate]);
  }
}

Point Grid::point(std::size_t place) const {
  Point point(axes_.size());
  for (const Axis& axis : axes_)
    point[axis.coordinate] =
        axis.least + static_cast<std::int64_t>(place / axis.stride % axis.count);
  return point;
}

std::optional<std::size_t> Grid::place(std::span<const std::int64_t> point) const {
  std::size_t place = 0;
  for (const Axis& axis : axes_) {
    const auto own = static_cast<std::size_t>(point[axis.coordinate] - axis.least);
    if (own >= axis.count) return std::nullopt;
    place += own * axis.stride;
  }
  return place;
}

// A shift by a whole number could round a fraction away.
Term Grid::place(Formula& formula, std::span<const Term> point) const {
  Term place = formula.constant(0);
  for (const Axis& axis : axes_) {
    Term own = point[axis.coordinate];
    if (!own.is_whole() && axis.least != 0)
      own = select(less(floor_divide(own, formula.constant(1)), own),
                   formula.node(Op::undefined, {}), own);
    place = digit(place, own + Exact(-axis.least), axis.count);
  }
  return place;
}

}  // namespace localmdp::dense
