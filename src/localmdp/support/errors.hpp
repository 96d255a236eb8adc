#pragma once

#include <functional>
#include <stdexcept>
#include <string>

namespace localmdp {

/// Bad input, a faulty model or a failed write. The message names the place and the cause.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Receives what the user should know but need not fix.
using Warn = std::function<void(const std::string& message)>;

}  // namespace localmdp
