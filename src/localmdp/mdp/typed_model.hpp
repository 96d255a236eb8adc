#pragma once

#include <charconv>
#include <concepts>
#include <cstring>
#include <map>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "localmdp/mdp/model.hpp"
#include "localmdp/support/errors.hpp"

namespace localmdp {

/// How a state becomes bytes and back. It is given for integers, enums, structs and arrays of them
/// without padding, and vectors and strings of those. Specialise it for any other type.
template <class State>
struct StateCodec;

template <class State>
  requires std::has_unique_object_representations_v<State>
struct StateCodec<State> {
  static StateKey encode(const State& state) {
    return {reinterpret_cast<const char*>(&state), sizeof state};
  }
  static State decode(StateView bytes) {
    if (bytes.size() != sizeof(State)) throw Error("this key is not one of the model's states");
    State state{};
    std::memcpy(static_cast<void*>(&state), bytes.data(), sizeof state);
    return state;
  }
};

template <class State>
  requires std::has_unique_object_representations_v<typename State::value_type> &&
           requires(State state) { state.resize(0), state.data(); }
struct StateCodec<State> {
  static constexpr std::size_t kItemSize = sizeof(typename State::value_type);

  static StateKey encode(const State& state) {
    if (state.empty()) return {};
    return {reinterpret_cast<const char*>(state.data()), state.size() * kItemSize};
  }
  static State decode(StateView bytes) {
    State state;
    state.resize(bytes.size() / kItemSize);
    bytes.copy(reinterpret_cast<char*>(state.data()), state.size() * kItemSize);
    return state;
  }
};

/// The base of a model with its own state type: override `list`, and the others where they help.
template <class State>
class TypedModel : public Model {
 public:
  /// Receives one state's controls: `out.control("serve", 0.5).to(0.3, a).to(0.7, b)`.
  class Controls {
   public:
    Controls& control(std::string_view name, double cost) {
      out_.add_control(model_.control_id(name), cost);
      return *this;
    }

    Controls& to(double probability, const State& next) {
      Hint hint;
      const auto bounds = model_.outside_bounds(next);
      if (bounds) hint.bounds = *bounds;
      if (const auto same = model_.representative(next)) hint.same_as = key(*same);
      if (bounds || hint.same_as) {
        out_.add_successor(probability, key(next), std::move(hint));
      } else {
        out_.add_successor(probability, key(next));
      }
      return *this;
    }

   private:
    friend TypedModel;
    Controls(TypedModel& model, Transitions& out) : model_(model), out_(out) {}

    TypedModel& model_;
    Transitions& out_;
  };

  virtual void list(const State& state, Controls& out) = 0;

  /// Names the state in messages and certificates. Different states need different names.
  virtual std::string name(const State& state) const {
    if constexpr (std::integral<State>) return std::to_string(state);
    std::string hex;
    for (const char byte : key(state)) {
      for (const int shift : {4, 0}) hex += "0123456789abcdef"[(byte >> shift) & 15];
    }
    return hex;
  }

  /// The state of this name, if there is one. Needed only to read states from text.
  virtual std::optional<State> named(std::string_view text) const {
    if constexpr (std::integral<State> && !std::same_as<State, bool>) {
      State state{};
      const auto [end, fault] = std::from_chars(text.begin(), text.end(), state);
      if (fault == std::errc() && end == text.end()) return state;
    }
    return std::nullopt;
  }

  /// Hint::bounds and Hint::same_as for a state.
  virtual std::optional<Interval> outside_bounds(const State& /*state*/) { return std::nullopt; }
  virtual std::optional<State> representative(const State& /*state*/) { return std::nullopt; }

  /// Model::list_likes for a state: others, each with bounds on J*(state) - J*(other).
  virtual std::vector<std::pair<State, Interval>> like_states(const State& /*state*/) { return {}; }

  static StateKey key(const State& state) { return StateCodec<State>::encode(state); }
  static State state_of(StateView bytes) { return StateCodec<State>::decode(bytes); }

  /// A policy from a function that gives the name of a state's control.
  static Policy policy(std::string title, std::function<std::string(const State&)> rule) {
    return {std::move(title),
            [rule = std::move(rule)](StateView state) { return rule(state_of(state)); }};
  }

  void expand(StateView state, Transitions& out) final {
    Controls controls(*this, out);
    list(state_of(state), controls);
  }
  void list_likes(StateView state, const AddLike& add) final {
    for (const auto& [other, difference] : like_states(state_of(state)))
      add(key(other), difference);
  }
  std::optional<std::vector<std::int64_t>> state_coordinates(StateView state) const override {
    if constexpr (requires(State all) {
                    requires std::integral<std::remove_cvref_t<decltype(*all.begin())>>;
                  }) {
      const State all = state_of(state);
      return std::vector<std::int64_t>(all.begin(), all.end());
    }
    return Model::state_coordinates(state);
  }
  std::string control_name(ControlId control) const final { return control_names_.at(control); }
  std::string state_name(StateView state) const final { return name(state_of(state)); }
  StateKey parse_state(std::string_view text) final {
    if (const auto state = named(text)) return key(*state);
    throw Error("the model has no state '" + std::string(text) + "'");
  }

 protected:
  TypedModel(double alpha, Interval cost_range, const State& start, Sense sense = Sense::minimize)
      : Model({alpha, sense, cost_range, 0, key(start)}) {}
  /// For costs without a bound: an end of the range may be infinite.
  TypedModel(double alpha, Interval cost_range, const State& start, Sense sense, CostGrowth growth)
      : Model({alpha, sense, cost_range, 0, key(start), growth}) {}
  /// For any criterion, and any promise. The problem's own start is not used.
  TypedModel(Problem problem, const State& start) : Model(std::move(problem)) {
    set_start(key(start));
  }

 private:
  ControlId control_id(std::string_view control) {
    if (const auto known = control_ids_.find(control); known != control_ids_.end()) {
      return known->second;
    }
    control_names_.emplace_back(control);
    return control_ids_[control_names_.back()] = static_cast<ControlId>(control_names_.size() - 1);
  }

  std::vector<std::string> control_names_;
  std::map<std::string, ControlId, std::less<>> control_ids_;
};

}  // namespace localmdp
