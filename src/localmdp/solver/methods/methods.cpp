#include "localmdp/solver/methods/methods.hpp"

namespace localmdp {

std::unique_ptr<Method> method_for(Region region, const SearchTuning& tuning) {
  switch (region.model().problem().criterion) {
    case CriterionKind::average:
      return average_method(std::move(region), tuning);
    case CriterionKind::total:
      return total_method(std::move(region), tuning);
    case CriterionKind::horizon:
      return horizon_method(std::move(region), tuning);
    case CriterionKind::discounted:
      break;
  }
  return discounted_method(std::move(region), tuning);
}

}  // namespace localmdp
