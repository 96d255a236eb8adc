#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "localmdp/mdp/models/batch.hpp"
#include "localmdp/mdp/policy.hpp"

namespace localmdp {

/// A control, by its position among those of a state, and the chance that it is taken.
struct Share {
  std::size_t position;
  double probability;

  auto operator<=>(const Share&) const = default;
};

/// What a query leaves a state, in the order of its controls. If it is empty, all are left.
using Selection = std::vector<Share>;

/// A batch of states with their controls, and what a policy takes at each. States go by their
/// place k in the batch.
class Choices {
 public:
  explicit Choices(const Model& model) : model_(&model) {}

  void clear(Enough enough = {});
  /// Adds a state. Its key must stay valid, and `offer` gives its controls.
  void add_state(StateView state) { states_.push_back({state, offered_.size()}); }
  void offer(ControlId control) { offered_.push_back(control); }

  std::size_t size() const { return states_.size(); }
  StateView state(std::size_t k) const { return states_[k].key; }
  std::span<const ControlId> controls(std::size_t k) const;

  /// To be called before slow work on a state. At a limit, the batch ends before that state.
  bool goes_on_to(std::size_t k);

  /// Returns false, and takes nothing, unless these are chances that sum to 1.
  bool take(std::size_t k, std::span<const Share> shares);
  /// The adapter for a policy that answers with names. An empty mix leaves the state uncovered.
  void take(std::size_t k, const Mix& mix);

  bool covers(std::size_t k) const { return !taken(k).empty() || faulty_.contains(k); }
  std::span<const Share> taken(std::size_t k) const {
    return std::span(shares_).subspan(states_[k].first_share, states_[k].share_count);
  }
  /// The answer, if it has bad chances or a control that the state lacks.
  const Mix* faulty(std::size_t k) const;
  /// Any answer, by name.
  Mix mix(std::size_t k) const;

 private:
  struct State {
    StateView key;
    std::size_t first_control;
    std::size_t first_share = 0;
    std::size_t share_count = 0;
  };

  std::optional<std::size_t> position_of(std::size_t k, const std::string& name);

  const Model* model_;
  Enough enough_;
  std::vector<State> states_;
  std::vector<ControlId> offered_;
  Selection shares_;
  std::map<std::size_t, Mix> faulty_;
  std::unordered_map<std::string, ControlId> named_;  // The control that last had each name.
  Selection scratch_;
};

}  // namespace localmdp
