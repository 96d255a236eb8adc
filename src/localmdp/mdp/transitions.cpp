#include "localmdp/mdp/transitions.hpp"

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

}  // namespace localmdp
