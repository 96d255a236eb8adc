#pragma once

#include <string>
#include <utility>

#include <fmt/format.h>

namespace localmdp {

/// Thrown inside the checker, with the reason for which a certificate does not hold.
struct Refusal {
  std::string reason;
};

template <class... Arguments>
void require(bool holds, fmt::format_string<Arguments...> reason, Arguments&&... arguments) {
  if (!holds) throw Refusal{fmt::format(reason, std::forward<Arguments>(arguments)...)};
}

}  // namespace localmdp
