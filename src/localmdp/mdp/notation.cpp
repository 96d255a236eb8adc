#include "localmdp/mdp/notation.hpp"

#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

std::string in_own_notation(const Model& model, std::string_view control) {
  return model.problem().notation ? printable(model.problem().notation->control(control)) : "";
}

}  // namespace

std::string shown_state(const Model& model, StateView state) {
  const auto& notation = model.problem().notation;
  return printable(notation ? notation->state(state) : model.state_name(state));
}

std::string shown_control(const Model& model, std::string_view name) {
  const std::string own = in_own_notation(model, name);
  return own.empty() ? printable(name) : own;
}

std::string quoted_state(const Model& model, StateView state) {
  return model.problem().notation ? shown_state(model, state) : quote(model.state_name(state));
}

std::string quoted_policy(std::string_view name) {
  return is_description(name) ? printable(name) : "policy " + quote(name);
}

std::string quoted_control(const Model& model, std::string_view name) {
  const std::string own = in_own_notation(model, name);
  return own.empty() ? quote(name) : own;
}

}  // namespace localmdp
