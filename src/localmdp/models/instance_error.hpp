#pragma once

#include <string>
#include <utility>

#include "localmdp/support/errors.hpp"

namespace localmdp {

/// A bad parameter of a built-in model. Whoever read it from a file adds the file and the line.
class InstanceError : public Error {
 public:
  InstanceError(std::string key, const std::string& cause) : Error(cause), key_(std::move(key)) {}

  /// Dotted, as in "start.loads".
  const std::string& key() const { return key_; }

 private:
  std::string key_;
};

}  // namespace localmdp
