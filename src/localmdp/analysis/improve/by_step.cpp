// Changes that are each made at one step.

#include <algorithm>
#include <cmath>

#include "localmdp/analysis/improve/improver.hpp"
#include "localmdp/guess/horizon/step_changes.hpp"

namespace localmdp {
namespace {

class ByStep final : public Improver {
 public:
  using Improver::Improver;

 private:
  void search() override {
    const std::size_t guide =
        run_.graph().hints().has_any() ? add_plain_guide() : JointRun::kOptimal;
    narrow_while_cheap(guide);
    if (!may_go_on() || !std::isfinite(costs(guide).upper) || old_verdict() == Verdict::optimal)
      return;
    const double negligible =
        tuning_.changes.negligible_gain *
            std::min(costs(guide).width(), run_.options().gap.allowed_width(costs(guide))) +
        kLeastGain * std::abs(costs(guide).upper);
    StepChanges found = run_.solver(guide).method().step_changes(
        policy_of(name_, rule_), most_changes_, negligible, limits_);
    changes_ = std::move(found.changes);
    table_ = std::move(found.table);
    bound_changes();
    if (new_ != old_) seek_verdict();
  }

  Policy changed_policy() const override {
    return with_step_changes(policy_of(name_, rule_), changes_, name_ + ", improved");
  }

  std::vector<TableRow> table() override { return std::move(table_); }

  void drop_changes() override {
    table_.clear();
    Improver::drop_changes();
  }

  std::vector<TableRow> table_;
};

}  // namespace

std::unique_ptr<Improver> improver_by_step(JointRun& run, const Policy& policy, std::size_t most) {
  return std::make_unique<ByStep>(run, policy, most);
}

}  // namespace localmdp
