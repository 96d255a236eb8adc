#pragma once

#include "localmdp/support/exact.hpp"
#include "localmdp/text/config_node.hpp"

// A built-in model's costs and probabilities must be within a relative 2^-50 of what its keys say,
// read as exact decimals (docs/explanations/rounding.md). Doubles see to that, unless terms cancel.
namespace localmdp {

Exact exact(const ConfigNode& number);

/// A probability that `read_moderate` accepts.
Exact exact_chance(const ConfigNode& number);

/// `computed`, if that is within a relative 3·2^-53 of `wanted`; else a double that is. It is 0
/// only if `wanted` is.
double accurate(double computed, const Exact& wanted);
inline double accurate(const Exact& wanted) { return accurate(0, wanted); }

}  // namespace localmdp
