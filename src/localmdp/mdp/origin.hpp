#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "localmdp/mdp/model.hpp"

namespace localmdp {

/// Marks a model of this library, whose hints are proven in the manual.
class BuiltIn {
 public:
  virtual ~BuiltIn() = default;
};

/// Whether such a model's hints can hold: they know of no terminal cost, and promise no finite
/// total.
inline bool takes_own_hints(const Problem& problem) {
  return !problem.terminal_costs && problem.criterion != CriterionKind::total;
}

/// Who answers for a model, and so how much of what it says has to be believed.
enum class Origin : std::uint8_t {
  user,
  built_in,
  table,  ///< A file or arrays. Its cost range was measured, and is no promise.
};

Origin origin_of(const Model& model);

/// The model's problem, with all that a step may cost in its range. A user's model may end at a
/// state that is never explored, and cost 0 from there on, whatever its range says.
Problem allowing_for_ends(const Model& model);

/// What the promised ranges say of every value with no arithmetic that rounds, in the model's own
/// sign. `is_strict` says that no cost has missed its range, not even by rounding.
Interval known_range(const Problem& problem, Origin origin, bool is_strict);

/// The promises about single states that some bounds rest on.
struct Reliance {
  bool hints = false;
  bool marginals = false;

  bool any() const { return hints || marginals; }
  Reliance operator|(Reliance other) const {
    return {hints || other.hints, marginals || other.marginals};
  }
};

/// As Result::trusted.
std::vector<std::string> trusted_promises(const Model& model, Reliance reliance);
/// Those entries of such a list that stand for a Reliance.
std::vector<std::string> hints_among(std::vector<std::string> trusted);

}  // namespace localmdp
