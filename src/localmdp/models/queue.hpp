#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "localmdp/mdp/model.hpp"

namespace localmdp {

/// A queue without a length limit, whose server's speed is chosen at each step.
/// Members are named as the instance's keys; a state's name is the number of jobs.
struct QueueInstance {
  struct Speed {
    std::string name;
    double service_probability = 0;
    double cost = 0;
  };

  double alpha = 0;
  double arrival_probability = 0;
  std::vector<Speed> speeds;
  /// n jobs cost holding_cost * n / (n + half_cost_length) a step: costs must be bounded.
  double holding_cost = 0;
  double half_cost_length = 0;
  std::uint64_t start = 0;
};

/// Its policies are "always-NAME" for each speed. Throws InstanceError for a bad parameter.
std::unique_ptr<Model> make_queue(const QueueInstance& instance);

}  // namespace localmdp
