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

/// Who answers for a model, and so how much of what it says has to be believed.
enum class Origin : std::uint8_t {
  user,
  built_in,
  table,  ///< A file or arrays. Its cost range was measured, and is no promise.
};

Origin origin_of(const Model& model);

/// As Result::trusted, for bounds that rest on the model's promises, and perhaps on its hints.
std::vector<std::string> trusted_promises(const Model& model, bool hints);

}  // namespace localmdp
