#pragma once

#include <memory>

#include "localmdp/mdp/policies/rule.hpp"
#include "localmdp/programs/child_process.hpp"

namespace localmdp {

/// The rule that a running program answers for. It refers to `model`.
std::shared_ptr<Rule> make_program_rule(const Model& model, std::unique_ptr<ChildProcess> program,
                                        Warn warn);

}  // namespace localmdp
