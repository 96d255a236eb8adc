#pragma once

#include <deque>

#include "localmdp/support/state_table.hpp"
#include "python/binding/bridge.hpp"

namespace localmdp::python {

/// A model's function for hints, which is asked once for each state. It takes the GIL itself.
class HintFunction {
 public:
  /// The function takes a key, and may be None. The Python Model owns it.
  explicit HintFunction(py::handle function) : function_(function) {}

  bool exists() const { return !function_.is_none(); }

  void list_likes(StateView state, const Model::AddLike& add) {
    if (!exists()) return;
    for (const Like& like : at(state).like) add(like.state, like.difference);
  }

  /// Those that go with an arc to the state, if it has any.
  std::optional<Hint> of_successor(StateView state) {
    if (!exists()) return std::nullopt;
    const Hint& hint = at(state);
    if (!hint.same_as && hint.bounds.lower == -HUGE_VAL && hint.bounds.upper == HUGE_VAL)
      return std::nullopt;
    return Hint{hint.bounds, hint.same_as};
  }

 private:
  const Hint& at(StateView state) {
    if (const auto known = states_.find(state)) return hints_[*known];
    using Likes = std::vector<std::tuple<StateKey, double, double>>;
    auto [lower, upper, same_as, likes] = with_python([&] {
      return function_(py::bytes(state))
          .cast<std::tuple<double, double, std::optional<StateKey>, Likes>>();
    });
    Hint hint{{lower, upper}, std::move(same_as)};
    for (auto& [other, least, most] : likes) hint.like.push_back({std::move(other), {least, most}});
    hints_.resize(states_.size() + 1);
    return hints_[states_.intern(state)] = std::move(hint);
  }

  py::handle function_;
  StateTable states_;
  std::deque<Hint> hints_;
};

}  // namespace localmdp::python
