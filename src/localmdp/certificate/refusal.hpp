#pragma once

#include <string>
#include <utility>

#include <fmt/format.h>

#include "localmdp/mdp/notation.hpp"

namespace localmdp {

/// Thrown inside the checker, with the reason for which a certificate does not hold.
struct Refusal {
  std::string reason;
};

template <class... Arguments>
void require(bool holds, fmt::format_string<Arguments...> reason, Arguments&&... arguments) {
  if (!holds) throw Refusal{fmt::format(reason, std::forward<Arguments>(arguments)...)};
}

/// A state as its user writes it. That is worked out only if a message needs it.
struct QuotedState {
  const Model* model;
  StateView key;
};

}  // namespace localmdp

template <>
struct fmt::formatter<localmdp::QuotedState> : fmt::formatter<std::string> {
  auto format(localmdp::QuotedState state, format_context& context) const {
    return formatter<std::string>::format(quoted_state(*state.model, state.key), context);
  }
};
