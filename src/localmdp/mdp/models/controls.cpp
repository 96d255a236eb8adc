#include "localmdp/mdp/models/controls.hpp"

#include "localmdp/text/names.hpp"
#include "localmdp/text/python_literal.hpp"

namespace localmdp {

void copy_successors(const Transitions& from, const Transitions::Control& control,
                     Transitions& to) {
  for (std::size_t k = control.begin; k < control.end; ++k) {
    if (const Hint* hint = from.hint(k)) {
      to.add_successor(from.probability(k), from.state(k), *hint);
    } else {
      to.add_successor(from.probability(k), from.state(k));
    }
  }
}

void list_controls(const Transitions& transitions, std::vector<ControlId>& ids) {
  ids.clear();
  for (const Transitions::Control& control : transitions.controls()) ids.push_back(control.id);
}

std::optional<std::size_t> find_control(const Model& model, std::span<const ControlId> controls,
                                        const std::string& name) {
  for (std::size_t u = 0; u < controls.size(); ++u) {
    if (model.control_name(controls[u]) == name) return u;
  }
  std::optional<std::size_t> found;
  for (std::size_t u = 0; u < controls.size(); ++u) {
    const std::string own = model.control_name(controls[u]);
    if (!alike(own, name) && !same_json(own, name)) continue;
    if (found) return std::nullopt;
    found = u;
  }
  return found;
}

}  // namespace localmdp
