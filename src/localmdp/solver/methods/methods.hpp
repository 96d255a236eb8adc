#pragma once

#include "localmdp/solver/method.hpp"

namespace localmdp {

std::unique_ptr<Method> discounted_method(Region region, const SearchTuning& tuning);
std::unique_ptr<Method> average_method(Region region, const SearchTuning& tuning);
std::unique_ptr<Method> total_method(Region region, const SearchTuning& tuning);
std::unique_ptr<Method> horizon_method(Region region, const SearchTuning& tuning);

}  // namespace localmdp
