#pragma once

#include <span>
#include <vector>

#include "localmdp/analysis/solve.hpp"
#include "localmdp/proof/bounds.hpp"
#include "localmdp/solver/limits.hpp"

namespace localmdp {

struct Tabulated {
  std::vector<TableRow> table;
  bool whole = false;
  bool has_all_steps = true;
};

/// The table that takes one row at each of the first members of `region`. Bounds and proofs come
/// from `optimal`, which bounds J* on the same graph. A mix's row is named "(mix)". Once the time
/// is up, the order by visits is only rough.
Tabulated tabulate(const Region& region, std::span<const Region::Index> rows, const Bounds& optimal,
                   const Options& options);

/// About what the table of a region would take, were it made now.
Reserve cost_of_table(const Bounds& bounds, Rehearsal& rehearsal);

}  // namespace localmdp
