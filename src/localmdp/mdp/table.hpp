#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "localmdp/mdp/policy.hpp"

// The rows of the tables that `solve` and `improve` give.
namespace localmdp {

struct TableRow {
  StateKey state;
  std::string control;
  Interval bounds;          ///< On J* at this state.
  bool proven = false;      ///< Whether the control is proven optimal here.
  double visits = 0;        ///< An estimate of their discounted number, or long-run share.
  std::size_t choices = 0;  ///< How many controls the state has.
  std::optional<std::uint32_t> step{};  ///< Under a horizon. The bounds are then from that step on.

  static constexpr std::tuple kUnpacked{&TableRow::state,  &TableRow::control, &TableRow::bounds,
                                        &TableRow::proven, &TableRow::visits,  &TableRow::choices};
};

struct Change {
  StateKey state;
  std::string control;
  Mix was;           ///< Empty if the old policy does not cover the state.
  double share = 0;  ///< An estimate of its part in the gain. The shares sum to 1.
  std::optional<std::uint32_t> step{};  ///< Under a horizon, it is made at this step alone.

  static constexpr std::tuple kUnpacked{&Change::state, &Change::control, &Change::was,
                                        &Change::share};
};

}  // namespace localmdp
