#pragma once

#include "localmdp/formula/process.hpp"
#include "localmdp/models/network/instance.hpp"

namespace localmdp::network {

/// A control.
struct Assignment {
  std::string name;
  std::vector<std::size_t> served;
  double no_event;  ///< Its chance, in steps.
};

// What the model and a priority rule do with these numbers of jobs.
ModelTrace formula_of(const Instance& instance, std::span<const Assignment> controls,
                      const std::vector<Term>& jobs);
PolicyTrace formula_of(const Instance& instance, const Instance::Priority& priority,
                       std::span<const Assignment> controls, const std::vector<Term>& jobs);

}  // namespace localmdp::network
