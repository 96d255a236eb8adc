#pragma once

#include <functional>
#include <optional>
#include <string>

#include "localmdp/options/options.hpp"
#include "localmdp/proof/bounds.hpp"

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

/// `guess` is a cost, and `diverges` is as Method::diverges.
Outlook outlook_for(const Bounds& bounds, Status status, std::optional<double> guess,
                    const std::function<bool()>& diverges);

}  // namespace localmdp
