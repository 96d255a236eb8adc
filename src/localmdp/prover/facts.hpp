#pragma once

#include <optional>

#include <nlohmann/json_fwd.hpp>

#include "localmdp/formula/term.hpp"
#include "localmdp/mdp/model.hpp"

// Statements about every state of an invariant. Their costs are costs, and not rewards.
// docs/explanations/formulas.md has their meaning.

namespace localmdp {

/// A box, cut by some planes.
struct Polytope {
  /// normal·x ≤ bound
  struct Face {
    Point normal;
    std::int64_t bound;
  };
  Point least;
  Point most;
  std::vector<Face> faces{};

  Term contains(Formula& formula) const;
  /// Those in the invariant. It is nothing if they are more than `limit`, or take far longer to
  /// list.
  std::optional<std::vector<Point>> points(Term invariant, std::size_t limit) const;
};

struct FloorFact {
  double level;
  Polytope core;
};

struct LyapunovFact {
  Term function;
  Polytope core;
};

/// A function that rises by 1 in the mean, and the cost with it.
struct InstabilityFact {
  Term function;
  double slope;
};

/// For each coordinate: 1 if one more never helps, -1 if it never harms, and else 0.
using OrderFact = std::vector<int>;

/// Of a model, or of a policy on it.
struct Facts {
  Term invariant;
  std::optional<Interval> cost_range{};
  std::optional<CostGrowth> cost_growth{};
  std::optional<OrderFact> order{};
  std::optional<FloorFact> floor{};
  std::optional<LyapunovFact> lyapunov{};
  std::optional<InstabilityFact> instability{};
};

/// normal·x
Term form_of(Formula& formula, std::span<const std::int64_t> normal);

nlohmann::json to_json(const Facts& facts);
/// Throws Error unless it holds facts about states of so many coordinates. It proves none.
Facts facts_from_json(Formula& formula, const nlohmann::json& json, std::size_t coordinates);

}  // namespace localmdp
