#pragma once

#include <string>

#include "localmdp/mdp/model.hpp"

namespace localmdp {

/// Adds the successors of a control of `from` to the last control of `to`.
void copy_successors(const Transitions& from, const Transitions::Control& control, Transitions& to);

/// Replaces `ids` by those of the controls.
void list_controls(const Transitions& transitions, std::vector<ControlId>& ids);

/// The position of the control of this name, or else of the only one whose name is `alike`.
std::optional<std::size_t> find_control(const Model& model, std::span<const ControlId> controls,
                                        const std::string& name);

}  // namespace localmdp
