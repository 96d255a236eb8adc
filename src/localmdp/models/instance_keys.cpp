#include "localmdp/models/instance_keys.hpp"

namespace localmdp {

void InstanceKeys::allow(std::vector<std::string> keys) const {
  keys.insert(keys.begin(), {"model", "alpha", "criterion", "rates", "discount_rate", "horizon",
                             "goal", "reach"});
  mapping_.allow_keys(keys);
}

Objective InstanceKeys::objective_in_steps() const {
  const Objective settled = objective();
  if (settled.rates) at("model").fail("this model goes in steps, and has no rates");
  return settled;
}

bool InstanceKeys::flag(std::string_view key, bool otherwise) const {
  const ConfigNode* value = find(key);
  return value != nullptr ? value->flag() : otherwise;
}

}  // namespace localmdp
