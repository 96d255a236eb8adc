#include "localmdp/certificate/survey.hpp"

#include <algorithm>
#include <numeric>

#include "localmdp/certificate/refusal.hpp"
#include "localmdp/mdp/models/controls.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/intersection.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

constexpr std::size_t kStatesAskedAtOnce = 256;
constexpr Interval kAnything{-kInfinity, kInfinity};

template <class Check>
void about(QuotedState state, Check check) {
  try {
    check();
  } catch (const Refusal& refusal) {
    throw Refusal{fmt::format("state {}: {}", state, refusal.reason)};
  }
}

}  // namespace

Survey::Survey(Model& model, const Proof& proof, const Policy* policy, const StopSignal* stop)
    : model_(model), oracle_(oracle_of(model)), proof_(proof) {
  if (policy != nullptr) policy_.emplace(model, *policy);
  for (const Proof::Like& like : proof.trusted_likes)
    trusted_anchors_.emplace(like.state, like.anchor);
  visit(model.problem().start);
  if (proof.claim.kind == Claim::Kind::control) check_control_exists();
  for (const StartChance& start : model.problem().start_chances) visit(start.state);
  walk(stop);
  if (proof.from_cores) walk_from_cores(stop);
  find_promises();
  check_unreached();
  for (const auto& merge : proof.trusted_merges) {
    require(confirmed_merges_.contains(merge), "the model does not merge {} into {}",
            quote(merge.first), quote(merge.second));
  }
}

void Survey::walk(const StopSignal* stop) {
  while (!waiting_.empty()) {
    if (stop != nullptr && stop->raised()) throw Stopped();
    const auto count = static_cast<std::ptrdiff_t>(std::min(waiting_.size(), kStatesAskedAtOnce));
    const std::vector<StateKey> keys(waiting_.begin(), waiting_.begin() + count);
    waiting_.erase(waiting_.begin(), waiting_.begin() + count);
    model_.announce(std::vector<StateView>(keys.begin(), keys.end()));
    for (const StateKey& key : keys) {
      State& state = states_[by_key_.at(key)];
      about(quoted(state), [&] { explore(key, state); });
    }
    if (model_.problem().terminal_costs) ask_for_terminal_costs(keys);
    if (policy_ && proof_.claim.horizon == 0) check_policy(keys);
  }
}

void Survey::find_promises() {
  if (proof_.cost_floor) {
    const CorePromise* given = model_.problem().cost_floor.get();
    require(given != nullptr && given->floor == proof_.cost_floor->floor,
            "the model does not promise the cost_floor that is taken on trust");
    check_core(proof_.cost_floor->core, given);
  }
  const bool is_of_policy = proof_.claim.kind == Claim::Kind::policy;
  if (!proof_.lyapunov) return;
  if (is_of_policy && !policy_) return check_core(proof_.lyapunov->core, nullptr);
  lyapunov_ = policy_ ? policy_->core_promise(true) : model_.problem().lyapunov;
  require(lyapunov_ != nullptr, "the {} does not promise the lyapunov that is taken on trust",
          is_of_policy ? "policy" : "model");
  check_core(proof_.lyapunov->core, lyapunov_.get());
}

/// Without the policy, only the certificate can name the states of its core.
void Survey::walk_from_cores(const StopSignal* stop) {
  const Problem& problem = model_.problem();
  for (const auto& promise :
       {problem.cost_floor, policy_ ? policy_->core_promise(true) : problem.lyapunov}) {
    for (StateId state = 0; promise && state < promise->core.size(); ++state)
      visit(promise->core.key(state));
  }
  walk(stop);
  for (const auto& [name, member] : proof_.members) {
    if (by_name_.contains(name)) continue;
    visit(model_.parse_state(name));
    walk(stop);
  }
}

void Survey::check_core(const std::set<std::string>& listed, const CorePromise* given) const {
  require(!listed.empty(), "a core cannot be empty");
  bool is_same = given == nullptr || given->core.size() == listed.size();
  for (StateId state = 0; given != nullptr && is_same && state < listed.size(); ++state)
    is_same = listed.contains(model_.state_name(given->core.key(state)));
  require(is_same, "the core that is listed is not the one that is promised");
}

/// No listed control may lead from the start to a state that is said to be unreached.
void Survey::check_unreached() const {
  std::vector<std::size_t> reached(std::max<std::size_t>(1, model_.problem().start_chances.size()));
  std::iota(reached.begin(), reached.end(), 0);
  std::vector<bool> is_reached(reached.size(), true);
  is_reached.resize(states_.size());
  for (std::size_t done = 0; done < reached.size(); ++done) {
    const State& state = states_[reached[done]];
    require(state.member == nullptr || !state.member->unreached, "state {}: the start leads to it",
            quoted(state));
    for (const Control& control : state.controls) {
      if (state.restricted && control.chance == 0) continue;
      for (const Arc& arc : control.arcs) {
        if (!is_reached[arc.target]) is_reached[reached.emplace_back(arc.target)] = true;
      }
    }
  }
}

std::size_t Survey::index_of(const std::string& name) const {
  const auto found = by_name_.find(name);
  if (found == by_name_.end())
    throw Refusal{"state " + quote(name) + " cannot be reached from the start"};
  return found->second;
}

/// The start need not be listed, nor have a control to list.
void Survey::check_control_exists() {
  oracle_->ask(model_.problem().start, transitions_);
  std::vector<ControlId> ids;
  list_controls(transitions_, ids);
  require(find_control(model_, ids, proof_.claim.name).has_value(), "the start has no control {}",
          quote(proof_.claim.name));
}

std::size_t Survey::visit(StateView key) {
  const auto [entry, is_new] = by_key_.try_emplace(StateKey(key), states_.size());
  if (!is_new) return entry->second;
  State& state = states_.emplace_back();
  state.key = entry->first;
  state.name = model_.state_name(key);
  if (!by_name_.emplace(state.name, entry->second).second)
    throw Refusal{"the model has two states named " + quote(state.name)};
  const auto member = proof_.members.find(state.name);
  state.member = member != proof_.members.end() ? &member->second : nullptr;
  if (state.member != nullptr) waiting_.emplace_back(key);
  state.given = model_.any_policy_bounds(key).value_or(kAnything);
  if (trusted_anchors_.contains(state.name)) {
    model_.list_likes(
        key, [&](StateView anchor, Interval difference) { note_like(state, anchor, difference); });
  }
  return entry->second;
}

void Survey::note_like(State& state, StateView anchor, Interval difference) const {
  const std::string name = model_.state_name(anchor);
  const auto [first, end] = trusted_anchors_.equal_range(state.name);
  if (std::none_of(first, end, [&](const auto& pair) { return pair.second == name; })) return;
  Interval& known = state.likes.try_emplace(name, kAnything).first->second;
  known = intersection(known, difference);
}

Survey::Arc Survey::arc(std::size_t successor) {
  const StateView key = transitions_.state(successor);
  const Hint* hint = transitions_.hint(successor);
  bool merged = false;
  if (hint != nullptr && hint->same_as && *hint->same_as != key && !proof_.trusted_merges.empty()) {
    const std::pair merge(model_.state_name(key), model_.state_name(*hint->same_as));
    merged = proof_.trusted_merges.contains(merge);
    if (merged) confirmed_merges_.insert(merge);
  }
  const std::size_t target = visit(merged ? *hint->same_as : key);
  if (hint != nullptr) {
    // Hints speak of J*. A policy or a fixed control does no better, but may do worse.
    Interval bounds = hint->bounds;
    if (proof_.claim.kind != Claim::Kind::optimal) {
      bounds = proof_.claim.sense == Sense::minimize ? Interval{bounds.lower, kInfinity}
                                                     : Interval{-kInfinity, bounds.upper};
    }
    states_[target].given = intersection(states_[target].given, bounds);
    for (const Like& like : hint->like) note_like(states_[target], like.state, like.difference);
  }
  return {transitions_.probability(successor), target, merged};
}

void Survey::explore(const StateKey& key, State& state) {
  oracle_->ask(key, transitions_);
  largest_move_ = std::max(largest_move_, transitions_.largest_move());
  std::vector<ControlId> ids;
  list_controls(transitions_, ids);
  for (const Transitions::Control& control : transitions_.controls()) {
    const double error =
        transitions_.cost_error(state.controls.size()).value_or(model_.problem().cost_error);
    Control& noted = state.controls.emplace_back(Control{control.id, control.cost, error, 0, {}});
    for (std::size_t k = control.begin; k < control.end; ++k) noted.arcs.push_back(arc(k));
  }
  if (proof_.claim.horizon == 0) take_mix(state, ids);
}

void Survey::take_mix(State& state, const std::vector<ControlId>& ids) const {
  const Mix& mix = state.member->mix;
  if (state.member->unreached) {
    require(policy_.has_value(),
            "only the policy can show that it has no valid control there; give it");
    return require(proof_.claim.kind == Claim::Kind::policy && is_average(model_.problem()) &&
                       mix.empty() && !ids.empty(),
                   "only a policy under the average can be without a valid control");
  }
  if (ids.empty()) {
    return require(mix.empty() && state.member->bounds.contains(0) && proof_.outside.contains(0),
                   "it has no control, so its value is 0");
  }
  require(state.member->open == mix.empty(), "it must list a control, a mix or anything");
  const bool fixed =
      proof_.claim.kind == Claim::Kind::control && state.key == model_.problem().start;
  for (const Share& share : listed_shares(model_, proof_.claim, ids, mix, fixed))
    state.controls[share.position].chance = share.probability;
  state.restricted = !mix.empty() && (fixed || proof_.claim.kind == Claim::Kind::policy);
}

Selection listed_shares(const Model& model, const Claim& claim, std::span<const ControlId> controls,
                        const Mix& mix, bool is_fixed) {
  const auto claimed = is_fixed ? find_control(model, controls, claim.name) : std::nullopt;
  require(!is_fixed || (claimed && !mix.empty() &&
                        mix.front().control == model.control_name(controls[*claimed])),
          "the listed control is not the one claimed");
  require(claim.kind == Claim::Kind::policy || mix.size() == 1,
          "only a policy can mix controls, or leave them open");
  if (const auto fault = mix.empty() ? std::nullopt : mix_fault(mix)) throw Refusal{*fault};
  Selection shares;
  for (const auto& [probability, control] : mix) {
    const auto found =
        std::ranges::find(controls, control, [&](ControlId id) { return model.control_name(id); });
    require(found != controls.end(), "it has no control {}", quote(control));
    const auto position = static_cast<std::size_t>(found - controls.begin());
    require(std::ranges::count(shares, position, &Share::position) == 0,
            "control {} is listed twice", quote(control));
    if (probability > 0) shares.push_back({position, probability});
  }
  std::ranges::sort(shares, {}, &Share::position);
  return shares;
}

void Survey::ask_for_terminal_costs(std::span<const StateKey> keys) {
  std::vector<StateView> asked;
  for (const StateKey& key : keys) {
    if (!states_[by_key_.at(key)].controls.empty()) asked.emplace_back(key);
  }
  const std::vector<double> costs = terminal_costs(model_, asked);
  for (std::size_t k = 0; k < asked.size(); ++k)
    states_[by_key_.at(StateKey(asked[k]))].terminal_cost = costs[k];
}

/// Bounds that hold whichever control is taken need no check.
void Survey::check_policy(std::span<const StateKey> keys) {
  Choices choices(model_);
  std::vector<const State*> asked;
  for (const StateKey& key : keys) {
    const State& state = states_[by_key_.at(key)];
    if (state.member->unreached) {
      Choices one(model_);
      one.add_state(key);
      for (const Control& control : state.controls) one.offer(control.id);
      require(policy_->fault_in(one) != nullptr, "state {}: the policy has a valid control there",
              quoted(state));
    }
    if (!state.restricted) continue;
    asked.push_back(&state);
    choices.add_state(key);
    for (const Control& control : state.controls) choices.offer(control.id);
  }
  policy_->select(choices);
  for (std::size_t k = 0; k < asked.size(); ++k) {
    const std::vector<Control>& controls = asked[k]->controls;
    Selection listed;
    for (std::size_t u = 0; u < controls.size(); ++u) {
      if (controls[u].chance > 0) listed.push_back({u, controls[u].chance});
    }
    const std::span taken = choices.taken(k);
    about(quoted(*asked[k]), [&] {
      require(std::ranges::equal(taken, listed) || (taken.empty() && controls.size() == 1),
              "the listed control is not the policy's");
    });
  }
}

}  // namespace localmdp
