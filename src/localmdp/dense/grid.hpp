#pragma once

#include <optional>

#include "localmdp/formula/term.hpp"
#include "localmdp/support/vectors.hpp"

namespace localmdp::dense {

/// The values that one coordinate takes.
struct Extent {
  std::int64_t least;
  std::int64_t most;

  bool operator==(const Extent&) const = default;
};
using Box = std::vector<Extent>;

/// A bit for each of some coordinates.
using Axes = std::uint64_t;
inline constexpr std::size_t kMostAxes = 64;

/// Every array of a pass is shorter, so that a place in it fits 32 bits.
inline constexpr double kMostPlaces = 0x1p31;

std::vector<std::size_t> coordinates_in(Axes axes);
/// The number of its points, in these coordinates.
double volume(const Box& box, Axes axes = ~Axes{0});

/// Finds the coordinates that terms depend on.
class Dependence {
 public:
  Axes operator()(Term term);

 private:
  std::unordered_map<std::uint32_t, Axes> known_;
};

/// Numbers the points of a box, in some of its coordinates. Such a number is a *place*.
class Grid {
 public:
  struct Axis {
    std::size_t coordinate;
    std::int64_t least;
    std::size_t count;
    std::size_t stride;
  };

  Grid() = default;
  /// The last of these coordinates runs fastest.
  Grid(const Box& box, std::span<const std::size_t> coordinates);

  std::size_t size() const { return size_; }
  std::span<const Axis> axes() const { return axes_; }
  const Axis& axis_of(std::size_t coordinate) const;

  /// Writes these of its coordinates to their blocks, for the places from `first` on.
  void load(std::size_t first, Axes wanted, Block* state) const;
  /// For a grid that has all coordinates.
  Point point(std::size_t place) const;
  /// There is none outside the box.
  std::optional<std::size_t> place(std::span<const std::int64_t> point) const;
  /// It is undefined outside the box.
  Term place(Formula& formula, std::span<const Term> point) const;

 private:
  std::vector<Axis> axes_;
  std::size_t size_ = 1;
};

/// Blocks for the coordinates of any state.
using StateBlocks = std::array<Block, kMostAxes>;

}  // namespace localmdp::dense
