#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "localmdp/models/network/instance.hpp"

// What follows from the flow of jobs through the stations. docs/explanations/built-in-hints.md has
// the proofs.
namespace localmdp::network {

/// Why every policy's average is infinite, if a station's load shows that it is.
std::optional<std::string> instability(const Instance& instance);

/// A bound on what it costs some policy to empty the network.
class CostOfReturn {
 public:
  /// Nothing unless the network has no buffer, and every load is below 1.
  static std::optional<CostOfReturn> of(const Instance& instance);

  /// Infinite if a class holds a job though none ever flows through it.
  double from(std::span<const std::uint32_t> jobs) const;

 private:
  std::vector<double> time_of_job_;  // By class: what a job there adds to t.
  double dearest_ = 0;               // h_max
  double cost_of_wait_ = 0;          // c̄/π₀
};

}  // namespace localmdp::network
