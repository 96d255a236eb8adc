#pragma once

#include <map>

#include "localmdp/mdp/model.hpp"

namespace localmdp::test {

/// J* at every state that can be reached, by the paper's LP (2), for a small cost model.
std::map<StateKey, double> solve_whole_by_lp(Model& model);

/// The same by plain value iteration, which suits more states. Merged states count as reached.
std::map<StateKey, double> solve_whole_by_iteration(Model& model);

}  // namespace localmdp::test
