#include "localmdp/models/instance_checks.hpp"

#include <cmath>

#include <fmt/format.h>

#include "localmdp/models/instance_error.hpp"

namespace localmdp {

void check_probability(const std::string& key, double value) {
  if (!(value >= 0 && value <= 1)) {
    throw InstanceError(key, fmt::format("{} is not a probability", value));
  }
}

double read_moderate(const ConfigNode& number) {
  const double size = std::abs(number.number());
  if (size != 0 && (size < 1e-80 || size > 1e80))
    number.fail("must be 0, or of a size from 1e-80 to 1e80");
  return number.number();
}

void check_count(const std::string& key, std::size_t count, std::size_t most) {
  if (count < 1 || count > most) {
    throw InstanceError(key, fmt::format("the model takes 1 to {}, not {}", most, count));
  }
}

}  // namespace localmdp
