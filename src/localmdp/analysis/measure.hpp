#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "localmdp/mdp/model.hpp"
#include "localmdp/options/options.hpp"

namespace localmdp {

struct MeasureBounds {
  std::string name;
  Interval bounds;
};

/// The members of Result are about the policy's own cost, but for `status`, `trusted`, `derived`
/// and `advice`, which are about all.
struct Measurement : Result {
  std::vector<MeasureBounds> measures{};  ///< In the order in which they were given.

  /// These throw Error for an unknown name.
  Interval operator[](std::string_view name) const;
  /// Bounds on a quotient. It also throws Error if the divisor may be 0.
  Interval ratio(std::string_view dividend, std::string_view divisor) const;
};

/// Bounds each measure of a policy, and its cost, to the gap.
Measurement measure(Model& model, const Policy& policy, const std::vector<Measure>& measures,
                    const Options& options = {});

/// The members of Result are as in Measurement.
struct Distribution : Result {
  struct Value {
    std::int64_t value;
    Interval share;
    Interval at_most;  ///< The share of this value and of all lesser ones, listed or not.
  };
  std::vector<Value> values{};  ///< Those that the explored states have, in order.
  Interval rest{0, 1};          ///< The share of all others together.

  /// Bounds on the least value that, with all lesser ones, has at least this share. An end may be
  /// open. Throws Error unless it lies above 0, and is at most 1.
  Interval quantile(double share) const;
};

/// Under the average: the long-run share of each value of a measure, which must be whole numbers.
/// Either kind of gap is an absolute one here, and by default it is 1e-4.
Distribution distribution(Model& model, const Policy& policy, const Measure& of,
                          const Options& options = {});

}  // namespace localmdp
