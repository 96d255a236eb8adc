#pragma once

#include "localmdp/mdp/models/oracle.hpp"

// What the declared ranges of a model say.
namespace localmdp {

/// The model's problem, with all that a step may cost in its range. A user's model may end at a
/// state that is never explored, and cost 0 from there on, whatever its range says.
Problem allowing_for_ends(const Model& model);

/// What the promised ranges say of every value with no arithmetic that rounds, in the model's own
/// sign. `is_strict` says that no cost has missed its range, not even by rounding.
Interval known_range(const Problem& problem, Origin origin, bool is_strict);

}  // namespace localmdp
