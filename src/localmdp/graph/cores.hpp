#pragma once

#include <array>
#include <memory>

#include "localmdp/graph/graph.hpp"
#include "localmdp/mdp/promises/core.hpp"

namespace localmdp {

class Region;

/// What the promises about a core say of one region. Each side has at most one, and no two
/// Lyapunov functions differ. All values are costs.
class Cores {
 public:
  using Given = std::shared_ptr<const CorePromise>;

  Cores(Given from_below, Given from_above)
      : given_{std::move(from_below), std::move(from_above)} {}

  /// Without anything that it has heard.
  Cores anew() const { return {given_[0], given_[1]}; }

  bool has_any() const { return given_[0] || given_[1]; }
  /// Null if the side has none.
  const CorePromise* given(bool above) const { return given_[above ? 1 : 0].get(); }
  /// That, but null until the whole core is among the members.
  const CorePromise* in_force(bool above) const {
    const CorePromise* own = given(above);
    return own != nullptr && members_in_[above ? 1 : 0] == own->core.size() ? own : nullptr;
  }

  void note_member(StateView state);

  /// Asks for V at the states that are new to the region, and holds its new members against the
  /// promises. Throws FalsePromise at a breach.
  void hear(const Region& region);
  /// Whether it has heard of all that the region holds.
  bool is_up_to_date(const Region& region) const;

  /// V, at a state that it has heard of.
  double lyapunov(StateId state) const { return values_[state]; }

 private:
  void ask_for_values(const Region& region, const CorePromise& promise);
  void check_drift(const Region& region, Graph::Index member) const;
  void check_floor(const Region& region, StateId state, double floor) const;

  std::array<Given, 2> given_;
  std::array<std::size_t, 2> members_in_{};  // Of each core.
  LargeVector<double> values_;               // By state.
  std::size_t heard_ = 0;                    // Of the states that were met.
  Graph::Index checked_ = 0;                 // Of the members.
};

}  // namespace localmdp
