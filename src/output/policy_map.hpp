#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "localmdp/analysis/improve.hpp"

namespace localmdp {

using Coordinates = std::vector<double>;

/// Those of a state that is named as a number, or as a list of numbers.
std::optional<Coordinates> coordinates_of(std::string_view name);

/// The plane of states that a map shows.
struct Plane {
  std::array<std::size_t, 2> axes{0, 1};
  /// A state in it. By default, it is the plane where the changes gain most, or else where the
  /// table has a choice most often.
  std::optional<Coordinates> through{};
};

/// The rows of a table that lie in one plane.
struct PolicyMap {
  struct Cell {
    double x;
    double y;
    std::size_t control;  ///< Among `controls`.
    bool proven;
    bool changed;
  };

  std::vector<Cell> cells;
  std::vector<std::string> controls;
  std::array<std::string, 2> axes;  ///< Their titles. With one coordinate, the second is empty.
  std::string plane;                ///< As "where b = 1", if there are other coordinates.
};

/// Throws Error if the start's name has no coordinates, or too few for the plane.
void check_plane(const Model& model, const Plane& plane);
/// The edge of a table that is not whole is hardly ever visited, and its controls say little. So
/// such a map ends with the last states that matter.
PolicyMap map_policy(const Model& model, const Solution& solution, const Plane& plane);
PolicyMap map_policy(const Model& model, const Improvement& result, const Plane& plane);

}  // namespace localmdp
