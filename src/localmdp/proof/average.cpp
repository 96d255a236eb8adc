// The long-run average: the value is the limit of (1 - α) times the discounted one.
#include <algorithm>
#include <atomic>
#include <cmath>

#include "localmdp/mdp/sign.hpp"
#include "localmdp/proof/bounds.hpp"
#include "localmdp/support/threads.hpp"

namespace localmdp {
namespace {

class Average final : public Criterion {
 public:
  explicit Average(const Problem& problem)
      : costs_(as_costs(problem.cost_range, problem.sense)), error_(2 * problem.cost_error) {}

  // Any state may end the process, and so pay 0 for ever.
  Pair outside() const override {
    return Pair{0 - for_ever(std::max(0.0, -costs_.lower) + error_),
                for_ever(std::max(0.0, costs_.upper) + error_)};
  }
  Pair by_growth(double /*size*/, int /*steps*/) const override { return kUnbounded; }
  double for_ever(double cost) const override {
    return cost > 0 ? cost * (1 + 0x1p-46) + 0x1p-1070 : cost;
  }
  double at_every_step(double loss) const override { return for_ever(loss); }

 private:
  Interval costs_;
  double error_;
};

}  // namespace

std::shared_ptr<const Criterion> long_run_average(const Problem& problem) {
  return std::make_shared<Average>(problem);
}

bool Bounds::passes_as_average(int side, GainProof& guess, Threads threads) const {
  // A state whose gain says nothing new is held by the cost range, like one outside.
  const auto is_held = [&](StateId state) { return guess.gain[state] == outside_[side]; };
  complete_frontier(region_, side, outside_, guess);
  for (const Region::Member& member : region_.members()) {
    double& gain = guess.gain[member.state];
    gain = tighter(outside_, Pair{gain, gain})[side];
    if (is_held(member.state)) guess.rank[member.state] = 0;
  }
  std::erase_if(guess.links, [&](const GainProof::Link& link) {
    return region_.contains(link.anchor) && is_held(link.anchor);
  });
  complete_frontier(region_, side, outside_, guess);

  const GainTest test(region_, side, guess);
  std::atomic<bool> passes = true;
  threads.for_each_shard(region_.size(), [&](Threads::Shard shard) {
    for (auto i = static_cast<Region::Index>(shard.first); i < shard.end && passes; ++i) {
      if (!is_held(region_.members()[i].state) && !test.passes(i)) passes = false;
    }
  });
  return passes;
}

}  // namespace localmdp
