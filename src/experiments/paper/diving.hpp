#pragma once

#include <cstddef>

#include "localmdp/mdp/model.hpp"
#include "localmdp/options/options.hpp"

namespace localmdp {

/// Fixed policy diving (Section 6): bounds J_μ until `dive_states` are generated, then J*, starting
/// from those states. Progress has the subject "policy", then "optimal".
Result dive(Model& model, const Policy& policy, std::size_t dive_states, const Options& options);

}  // namespace localmdp
