#pragma once

#include <string>
#include <variant>

#include "localmdp/mdp/model.hpp"

namespace localmdp {

struct Optimal {};

/// The control of this name at every visit to the start state, and optimal ones elsewhere. Under a
/// horizon, it is taken at the first step alone.
struct FixedControl {
  std::string name;
};

/// The value that is asked for: J*, J_μ or J_u.
using Query = std::variant<Optimal, Policy, FixedControl>;

}  // namespace localmdp
