#include "experiments/paper/neighborhood.hpp"

#include <algorithm>

#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/mdp/promises/ranges.hpp"
#include "localmdp/solver/solver.hpp"

namespace localmdp {

Neighborhood::Neighborhood(Model& model)
    : oracle_(oracle_of(model)),
      shape_{model.problem().alpha, allowing_for_ends(model).cost_range.width()} {
  seen_.intern(model.problem().start);
}

bool Neighborhood::extend_to(std::size_t wanted, const Options& limits) {
  Limits watch(limits);
  while (depth() < wanted && !exhausted()) {
    for (std::size_t i = depth() == 0 ? 0 : sizes_[depth() - 1]; i < sizes_.back(); ++i) {
      visit(static_cast<StateId>(i));
      if (seen_.size() > limits.max_states) return false;
      if (i % 256 == 0 && watch.reached(seen_.bytes())) return false;
    }
    sizes_.push_back(seen_.size());
  }
  return true;
}

void Neighborhood::visit(StateId state) {
  oracle_->ask(seen_.key(state), transitions_);
  shape_.controls = std::max(shape_.controls, transitions_.controls().size());
  for (const Transitions::Control& control : transitions_.controls()) {
    shape_.successors = std::max(shape_.successors, control.end - control.begin);
  }
  hashes_.clear();
  for (std::size_t k = 0; k < transitions_.successor_count(); ++k) {
    hashes_.push_back(seen_.prepare(transitions_.state(k)));
    probabilities_ = {std::min(probabilities_.lower, transitions_.probability(k)),
                      std::max(probabilities_.upper, transitions_.probability(k))};
  }
  for (std::size_t k = 0; k < hashes_.size(); ++k) seen_.intern(transitions_.state(k), hashes_[k]);
}

std::vector<StateKey> Neighborhood::states(std::size_t depth) const {
  std::vector<StateKey> keys;
  keys.reserve(size(depth));
  for (StateId state = 0; state < size(depth); ++state) keys.emplace_back(seen_.key(state));
  return keys;
}

std::optional<std::size_t> Neighborhood::layer_of(StateView state) const {
  const auto id = seen_.find(state);
  if (!id || *id >= sizes_.back()) return std::nullopt;
  return std::upper_bound(sizes_.begin(), sizes_.end(), *id) - sizes_.begin();
}

Interval bounds_on(Model& model, const std::vector<StateKey>& states, EngineKind engine) {
  Solver solver(model);
  solver.include(states);
  return solver.solve_region(engine);
}

}  // namespace localmdp
