#include "localmdp/mdp/transitions.hpp"

#include "localmdp/mdp/models/controls.hpp"

namespace localmdp {

void Transitions::keep_only(const std::vector<std::size_t>& positions) {
  if (!hints_.empty()) hints_.resize(successors_.size());
  if (!cost_errors_.empty()) cost_errors_.resize(controls_.size());
  std::size_t kept = 0;
  for (std::size_t u = 0; u < positions.size(); ++u) {
    const Control control = controls_[positions[u]];
    controls_[u] = {control.id, control.cost, kept, kept + control.end - control.begin};
    if (!cost_errors_.empty()) cost_errors_[u] = cost_errors_[positions[u]];
    for (std::size_t k = control.begin; k < control.end; ++k, ++kept) {
      successors_[kept] = successors_[k];
      if (!hints_.empty() && kept != k) hints_[kept] = std::move(hints_[k]);
    }
  }
  controls_.resize(positions.size());
  successors_.resize(kept);
  if (!hints_.empty()) hints_.resize(kept);
  if (!cost_errors_.empty()) cost_errors_.resize(positions.size());
}

void Transitions::loop_where_empty(double rate, StateView state) {
  const auto is_empty = [](const Control& control) { return control.begin == control.end; };
  if (std::ranges::none_of(controls_, is_empty)) return;
  Transitions filled;
  for (const Control& control : controls_) {
    filled.add_control(control.id, control.cost);
    copy_successors(*this, control, filled);
    if (!is_empty(control)) continue;
    filled.add_successor(rate, state);
    filled.set_resting();
  }
  filled.cost_errors_ = std::move(cost_errors_);
  filled.moved_ = moved_;
  *this = std::move(filled);
}

}  // namespace localmdp
