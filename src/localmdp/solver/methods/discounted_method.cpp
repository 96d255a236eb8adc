#include <algorithm>

#include "localmdp/guess/estimate.hpp"
#include "localmdp/solver/methods/discounted_engines.hpp"
#include "localmdp/solver/methods/methods.hpp"
#include "localmdp/solver/stopping.hpp"

namespace localmdp {
namespace {

class DiscountedMethod final : public MethodOn<DiscountedBounds> {
 public:
  using MethodOn::MethodOn;

  bool resumes_cheaply() const override { return true; }

  bool is_rounding() const override {
    const Bellman bellman = proof().bellman();
    double error = 0;  // The greatest of a cost that supports a bound.
    for (const Region::Member& member : region().members()) {
      for (const int side : {kLower, kUpper})
        error = std::max(error, region().graph().cost_error(bellman.best_row(member, side)));
    }
    const Pair start = proof().at_start();
    return width(start) <=
           width_of_rounding(proof(), std::max(-start[kLower], start[kUpper]), error);
  }

  std::optional<double> estimate(const Trend& trend) const override {
    CutValues cut;
    return settled_value(trend.members, [&](std::size_t members) {
      cut =
          solve_cut(region(), {members}, cut.by_member, kEstimateDigits, tuning_.linear, Limits());
      return cut.at_start;
    });
  }

  Changes changes() const override { return Changes::by_values; }
  // Its bounds can show a difference between two states, but need all digits for that.
  Effort probing_effort() const override { return Effort::exact; }
  std::optional<CutTerms> cut_for_differences() const override { return CutTerms(); }

 private:
  bool suits_clp() const override {
    return !region().leaves_controls_open() && !lacks_range(proof());
  }
  std::unique_ptr<Engine> make_engine(EngineKind kind) override {
    return kind == EngineKind::clp ? make_clp_engine(proof())
                                   : make_native_engine(proof(), tuning_);
  }
};

}  // namespace

std::unique_ptr<Method> discounted_method(Region region, const SearchTuning& tuning) {
  return std::make_unique<DiscountedMethod>(std::move(region), tuning);
}

}  // namespace localmdp
