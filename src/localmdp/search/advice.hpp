#pragma once

#include <optional>
#include <string>

#include "localmdp/proof/bounds.hpp"
#include "localmdp/solver/options.hpp"

namespace localmdp {

/// What a run that has not met its gap can still say. Members are as in Result.
struct Outlook {
  std::optional<double> estimate;
  std::optional<std::string> advice;

  template <class Answer>
  void add_to(Answer& answer) const {
    answer.estimate = estimate;
    answer.advice = advice;
  }
};

/// For each side, whether some frontier state lacks a promise.
std::array<bool, 2> open_sides(const Bounds& bounds);

/// `guess` is a cost.
Outlook outlook_for(const Bounds& bounds, Status status, std::optional<double> guess);

}  // namespace localmdp
