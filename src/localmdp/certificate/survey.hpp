#pragma once

#include <deque>
#include <map>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "localmdp/certificate/proof.hpp"
#include "localmdp/certificate/refusal.hpp"
#include "localmdp/mdp/policies/selector.hpp"
#include "localmdp/mdp/promises/core.hpp"
#include "localmdp/support/stop_signal.hpp"

namespace localmdp {

/// What the model itself says of the states that a certificate lists, and of their successors.
/// Values are in the model's own sign. It does no arithmetic.
class Survey {
 public:
  struct Arc {
    double probability;
    std::size_t target;  ///< Among `states()`.
    bool merged;         ///< The target only stands for the successor.
  };

  struct Control {
    ControlId id;
    double cost;
    double cost_error;
    double chance;  ///< In the listed mix.
    std::vector<Arc> arcs;
  };

  struct State {
    std::string name;
    StateView key;
    const Proof::Member* member;            ///< Null if it is not listed.
    Interval given;                         ///< By the model, for the value that is claimed.
    std::map<std::string, Interval> likes;  ///< By anchor, for those that the certificate trusts.
    std::vector<Control> controls;
    bool restricted = false;  ///< Whether the query leaves only the listed mix.
    double terminal_cost = 0;
  };

  /// Walks from the start, and from any cores. Throws Refusal if the
  /// listed controls are not the query's, or if a merge is not the model's.
  Survey(Model& model, const Proof& proof, const Policy* policy, const StopSignal* stop);

  /// The start comes first, or all the states that it is spread over.
  const std::deque<State>& states() const { return states_; }
  /// Null unless a policy was given.
  const Selector* policy() const { return policy_ ? &*policy_ : nullptr; }
  /// That of the model, or of the policy if one was given. It is null unless it is trusted.
  const CorePromise* lyapunov() const { return lyapunov_.get(); }

  /// The most by which a cost has been moved into its range.
  double largest_move() const { return largest_move_; }

  QuotedState quoted(const State& state) const { return {&model_, state.key}; }
  QuotedState quoted(std::size_t index) const { return quoted(states_[index]); }

  /// Throws Refusal if the walk has not met a state of this name.
  std::size_t index_of(const std::string& name) const;

 private:
  void check_control_exists();
  void walk(const StopSignal* stop);
  void find_promises();
  void walk_from_cores(const StopSignal* stop);
  void check_core(const std::set<std::string>& listed, const CorePromise* given) const;
  void check_unreached() const;
  std::size_t visit(StateView key);
  void note_like(State& state, StateView anchor, Interval difference) const;
  Arc arc(std::size_t successor);
  void explore(const StateKey& key, State& state);
  void take_mix(State& state, const std::vector<ControlId>& ids) const;
  void ask_for_terminal_costs(std::span<const StateKey> keys);
  void check_policy(std::span<const StateKey> keys);

  Model& model_;
  std::shared_ptr<Oracle> oracle_;
  const Proof& proof_;
  std::optional<Selector> policy_;
  std::shared_ptr<const CorePromise> lyapunov_;
  std::deque<State> states_;
  std::unordered_map<StateKey, std::size_t> by_key_;
  std::unordered_map<std::string_view, std::size_t> by_name_;
  std::unordered_multimap<std::string_view, std::string_view> trusted_anchors_;
  std::set<std::pair<std::string, std::string>> confirmed_merges_;
  std::deque<StateKey> waiting_;
  Transitions transitions_;
  double largest_move_ = 0;
};

/// A listed mix, among a state's controls. `is_fixed` says that the claim is about its control
/// there. Throws Refusal unless the claim allows the mix.
Selection listed_shares(const Model& model, const Claim& claim, std::span<const ControlId> controls,
                        const Mix& mix, bool is_fixed);

}  // namespace localmdp
