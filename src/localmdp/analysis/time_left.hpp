#pragma once

#include "localmdp/options/options.hpp"

namespace localmdp {

/// The options, with the time that is left after so many seconds.
inline Options left_of(Options options, double seconds) {
  options.time_limit -= seconds;
  return options;
}

}  // namespace localmdp
