// With α near 1, sweeps need on the order of 1/(1 - α) passes. This engine then guesses at (L) and
// (U) by policy iteration, one on each core, and prices by those guesses. It proves them, by their
// residual, only when they promise to meet the target, and now and then for the sake of progress.
#include <algorithm>
#include <cmath>

#include "localmdp/solver/bellman.hpp"
#include "localmdp/solver/engine.hpp"
#include "localmdp/solver/policy_iteration.hpp"
#include "localmdp/solver/tuning.hpp"
#include "localmdp/solver/two_threads.hpp"
#include "localmdp/solver/whole_space.hpp"

namespace localmdp {
namespace {

class NativeEngine final : public Engine {
 public:
  explicit NativeEngine(Region& region)
      : region_(region),
        sweeps_(make_sweep_engine(region)),
        lower_(region, kLower),
        upper_(region, kUpper) {}

  void solve(Effort effort, const Gap& target, const Limits& limits) override {
    const bool whole = region_.frontier_size() == 0;
    const bool slow =
        region_.alpha() >= kTuning.least_slow_alpha && region_.size() >= kTuning.least_slow_members;
    guessing_ = slow && effort == Effort::rough;
    if (!guessing_) return sweeps_->solve(effort, target, limits);
    gap_ = width(proven());
    if (target.met_by(region_.in_model_sign(proven()))) return;
    if (whole) return solve_whole(target, limits);
    guess(target, limits);
    const bool promising = gap_ <= kTuning.promising_gap * allowed_;
    if (promising || region_.size() >= next_proof_ || limits.stopped()) {
      prove(promising ? std::max(allowed_ - gap_, kTuning.least_proof_error * allowed_) *
                            kTuning.proof_room
                      : kTuning.rough_error * gap_,
            limits);
    }
  }

  std::optional<double> guessed_gap() const override {
    return guessing_ ? std::optional(gap_) : std::nullopt;
  }

  Prices price(Effort effort) override {
    if (!guessing_) return sweeps_->price(effort);
    Prices prices;
    for (StateId state = 0; state < region_.state_count() && inflow_ != nullptr; ++state) {
      if (!region_.on_frontier(state) || !((*inflow_)[state] > 0)) continue;
      prices.add(state, (*inflow_)[state],
                 std::max(0.0, upper_.value(state) - lower_.value(state)));
    }
    prices.quota = quota();
    return prices;
  }

  std::vector<double> duals() override { return sweeps_->duals(); }

 private:
  Pair proven() const { return region_.values()[region_.root()]; }

  bool threads_pay() const { return region_.size() >= kTuning.least_threaded_members; }

  void guess(const Gap& target, const Limits& limits) {
    const double last_gap = last_size_ > 0 ? std::min(gap_, last_gap_) : gap_;
    const double tolerance = kTuning.rough_policy_error * last_gap;
    side_by_side(
        threads_pay(),
        [&] {
          lower_.catch_up();
          lower_.settle_root(tolerance, limits);
          if (!limits.stopped()) inflow_ = &lower_.find_inflow(kTuning.rough_flow_shrink);
        },
        [&] {
          upper_.catch_up();
          upper_.settle_root(tolerance, limits);
        });
    const Pair guessed{std::max(lower_.value(region_.root()), proven()[kLower]),
                       std::min(upper_.value(region_.root()), proven()[kUpper])};
    gap_ = std::abs(width(guessed));
    allowed_ = target.allowed_width(region_.in_model_sign(guessed));
  }

  void prove(double tolerance, const Limits& limits) {
    side_by_side(
        threads_pay(), [&] { lower_.settle_all(tolerance, limits); },
        [&] { upper_.settle_all(tolerance, limits); });
    adopt(region_, guesses(region_, lower_, upper_));
    next_proof_ = kTuning.growth_between_proofs * region_.size();
  }

  /// Without a frontier, (L) and (U) are one program.
  void solve_whole(const Gap& target, const Limits& limits) {
    if (const auto guess = guess_whole(region_, target, Where::at_start, limits)) {
      adopt(region_, *guess);
      gap_ = width(proven());
      return;
    }
    lower_.catch_up();
    lower_.settle_root(kInfinity, limits);
    const double value = lower_.value(region_.root());
    lower_.settle_all(kTuning.proof_room * target.allowed_width({value, value}), limits);
    adopt(region_, guesses(region_, lower_, lower_));
    gap_ = width(proven());
  }

  /// How many states should bring the gap to the target, if it goes on falling as a power of them.
  std::size_t quota() {
    const auto size = static_cast<double>(region_.size());
    double power = kTuning.least_gap_power;
    if (last_size_ > 0 && size > last_size_)
      power = std::max(power, std::log(last_gap_ / gap_) / std::log(size / last_size_));
    last_size_ = size;
    last_gap_ = gap_;
    const double needed = std::pow(gap_ / (kTuning.aimed_gap * allowed_), 1 / power) - 1;
    const double growth =
        needed < kTuning.most_growth ? std::max(needed, kTuning.least_growth) : kTuning.most_growth;
    return 1 + static_cast<std::size_t>(growth * size);
  }

  Region& region_;
  std::unique_ptr<Engine> sweeps_;
  PolicyIteration lower_;
  PolicyIteration upper_;
  const LargeVector<double>* inflow_ = nullptr;
  bool guessing_ = false;  // Whether the last solve was this engine's own.
  double gap_ = 0;         // As guessed.
  double allowed_ = 0;     // The width that would meet the target.
  double last_size_ = 0;
  double last_gap_ = 0;
  std::size_t next_proof_ = 0;
};

}  // namespace

std::unique_ptr<Engine> make_native_engine(Region& region) {
  return std::make_unique<NativeEngine>(region);
}

}  // namespace localmdp
