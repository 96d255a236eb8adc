#pragma once

#include <optional>
#include <span>

#include "localmdp/mdp/objective.hpp"
#include "localmdp/options/option_table.hpp"

namespace localmdp {

/// What one source says of the objective: the user's options, a file, or a default.
struct StatedObjective {
  std::optional<CriterionKind> criterion{};
  std::optional<double> alpha{};
  std::optional<bool> rates{};
  std::optional<double> discount_rate{};
  std::optional<std::size_t> horizon{};

  bool says_criterion() const { return criterion || alpha || discount_rate || horizon; }
  /// With nothing for what it leaves open.
  Objective as_it_stands() const;
  /// Throws Error if it contradicts itself.
  void check() const;
  /// Itself, and what it leaves open from a weaker source, as far as that fits.
  StatedObjective over(const StatedObjective& weaker) const;
  /// Throws Error unless it is complete, and holds together.
  Objective settled(Spelling spelling) const;
};

}  // namespace localmdp
