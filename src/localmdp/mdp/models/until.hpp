#pragma once

#include <cstdint>
#include <memory>

#include "localmdp/mdp/model.hpp"
#include "localmdp/support/state_table.hpp"

namespace localmdp {

enum class Until : std::uint8_t {
  goal,   ///< The total until a target is entered. Never to get there is worth +∞.
  reach,  ///< The chance of ever entering one, or of doing so within the horizon.
};

/// A model that is stopped at these states. It has none of the other's hints.
std::unique_ptr<Model> stopped_at(std::unique_ptr<Model> model, StateTable targets, Until until,
                                  Sense sense);

}  // namespace localmdp
