#pragma once

#include <utility>

#include <fmt/format.h>

#include "localmdp/options/options.hpp"

namespace localmdp {

/// Writes a line to Options::log, if there is one.
template <class... Arguments>
void log_line(const Options& options, fmt::format_string<Arguments...> text,
              Arguments&&... arguments) {
  if (options.log) options.log(fmt::format(text, std::forward<Arguments>(arguments)...));
}

}  // namespace localmdp
