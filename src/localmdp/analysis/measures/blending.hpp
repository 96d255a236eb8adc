#pragma once

#include "localmdp/analysis/constrained.hpp"
#include "localmdp/analysis/solve.hpp"

// From the tables of `solve` to one policy that has the mean of their measures. All this is
// guessing.

namespace localmdp {

/// A table, with about the time that is spent in each row as its `visits`.
struct Visited {
  std::vector<TableRow> rows;
  bool whole;
  std::optional<double> cost;  ///< As a cost. There is none under a horizon.
  std::vector<double> measures;
};

Visited visited(Model& model, Solution solution, std::span<const Measure> measures,
                const Options& options);

/// Each control has the share of its state's time that the tables give it, by their weights.
std::vector<MixedRow> blended(std::span<const Visited> tables, std::span<const double> weights);

Policy table_policy(const std::vector<MixedRow>& table);

}  // namespace localmdp
