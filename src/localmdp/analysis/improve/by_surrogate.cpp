// Changes from a slightly discounted surrogate, where nothing makes late costs fade.

#include <tuple>
#include <utility>

#include "localmdp/analysis/improve/improver.hpp"
#include "localmdp/analysis/improve/surrogate.hpp"

namespace localmdp {
namespace {

class BySurrogate final : public Improver {
 public:
  using Improver::Improver;

 private:
  void search() override {
    if (run_.region(old_).size() == 0 || old_verdict() == Verdict::optimal) return;
    // What is left of the gap would pass for a gain of keeping away from the frontier.
    if (run_.region(old_).cores().given(true) != nullptr) narrow_while_cheap(old_);
    propose();
    if (!may_go_on() || changes_.size() >= most_changes_ || !falls_short()) return;
    const std::size_t explored = run_.states();
    if (!look_past_promises()) return stop();
    if (run_.states() == explored) return;
    auto first = std::pair(std::exchange(changes_, {}), std::exchange(new_, old_));
    propose();
    if (costs(first.second).upper < costs(new_).upper) std::tie(changes_, new_) = std::move(first);
  }

  void propose() {
    // The policy is asked in batches here, and else one state at a time.
    if (!sketch_explored_states()) return stop();
    // The first discount leaves more digits. The second sees what takes longer than 1e7 steps.
    for (const double discount : {1e-7, 1e-11}) {
      changes_ = changes_by_discounting(run_.region(old_), run_.proven(JointRun::kOptimal),
                                        policy_of(name_, rule_->extended({})), run_.options(),
                                        most_changes_, discount);
      status_ = limits_.stopped().value_or(status_);
      if (!changes_.empty() || !may_go_on() || old_verdict() != Verdict::suboptimal) break;
    }
    bound_changes();
    if (new_ != old_) seek_verdict();
  }

  /// Tight bounds from promises leave too few states to change. Returns false at a limit.
  bool look_past_promises() {
    for (int layer = 0; layer < tuning_.changes.cheap_layers; ++layer) {
      if (!run_.solver(JointRun::kOptimal).include(cheap_frontier(JointRun::kOptimal), limits_))
        return false;
    }
    return true;
  }
};

}  // namespace

std::unique_ptr<Improver> improver_by_surrogate(JointRun& run, const Policy& policy,
                                                std::size_t most) {
  return std::make_unique<BySurrogate>(run, policy, most);
}

}  // namespace localmdp
