#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <vector>

#include "localmdp/mdp/model.hpp"
#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/models/instance_keys.hpp"

namespace localmdp {

using Counts = std::vector<std::uint64_t>;

/// A model whose states are lists of whole numbers of one length, named as JSON arrays.
class CountsModel : public Model, public BuiltIn {
 public:
  std::string state_name(StateView state) const final;
  StateKey parse_state(std::string_view name) final;
  bool state_names_are_json() const final { return true; }

 protected:
  CountsModel(Problem problem, std::size_t length) : Model(std::move(problem)), length_(length) {}

  /// Takes the key `start`, which is all zeros by default.
  void read_start(const InstanceKeys& keys);

  /// Why these counts, of the right length, are not a state, if they are not.
  virtual std::optional<std::string> fault(const Counts& counts) const = 0;
  virtual StateKey encode(const Counts& counts) const = 0;
  virtual Counts decode(StateView state) const = 0;

 private:
  StateKey checked_key(const Counts& counts) const;

  std::size_t length_;
};

/// A CountsModel that stores each count as a `Count`.
template <class Count>
class ArrayModel : public CountsModel {
 protected:
  using State = std::vector<Count>;
  using CountsModel::CountsModel;

  static StateView key(const State& state) {
    return {reinterpret_cast<const char*>(state.data()), state.size() * sizeof(Count)};
  }

  /// Without allocating, if `state` has served before.
  static State& unpack(StateView key, State& state) {
    state.resize(key.size() / sizeof(Count));
    std::memcpy(state.data(), key.data(), state.size() * sizeof(Count));
    return state;
  }
  static State unpack(StateView key) {
    State state;
    return unpack(key, state);
  }

 private:
  StateKey encode(const Counts& counts) const final {
    State state(counts.size());
    std::ranges::transform(counts, state.begin(),
                           [](std::uint64_t count) { return static_cast<Count>(count); });
    return StateKey(key(state));
  }
  Counts decode(StateView key) const final {
    const State state = unpack(key);
    return {state.begin(), state.end()};
  }
};

}  // namespace localmdp
