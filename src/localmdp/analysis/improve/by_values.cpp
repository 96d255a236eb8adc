// Changes from the values of J* at each state.

#include <cmath>

#include "localmdp/analysis/improve/improver.hpp"
#include "localmdp/guess/discounted/change_search.hpp"

namespace localmdp {
namespace {

class ByValues final : public Improver {
 public:
  using Improver::Improver;

 private:
  void search() override {
    // Merged states need not share their controls, and tight bounds leave too few states to change.
    const bool hinted =
        run_.graph().hints().has_merges() || run_.graph().hints().has_bounds() ||
        (run_.graph().hints().has_any() && run_.states() < tuning_.changes.cheap_states);
    std::size_t guide = hinted ? add_plain_guide() : JointRun::kOptimal;
    narrow_while_cheap(guide);
    if (old_verdict() == Verdict::optimal) return;
    propose(guide);
    if (may_go_on() && !limited_ && falls_short()) {
      // Under like hints, the guide says little of where the old policy takes over.
      if (!hinted && run_.graph().hints().has_any()) {
        guide = add_plain_guide();
      } else {
        narrow(guide);
      }
      propose(guide);
    }
    if (new_ != old_) seek_verdict();
  }

  void propose(std::size_t guide) {
    if (!may_go_on() || !std::isfinite(costs(guide).width()) || !std::isfinite(costs(old_).width()))
      return;
    if (!run_.solver(guide).solves_everywhere()) run_.solver(guide).settle(run_.options());
    if (!sketch_explored_states() || !sketch_cheap_states(Along::old_policy)) return stop();
    run_.solver(sketch_).proven().catch_up();  // A change may lead where it has not been.
    LinearSystem system(tuning_.search.linear);
    const ChangeSearch search{run_.proven(sketch_), tuning_.changes, tuning_.search.policies,
                              tuning_.search.flow,  limits_,         system};
    proposal_ = follow_guide(search, run_.proven(guide));
    limited_ = proposal_.changes.size() > most_changes_;
    if (limited_) {
      if (!sketch_cheap_states(Along::every_control)) return stop();
      proposal_ = choose_few(search, proposal_, most_changes_);
    }
    if (run_.solver(sketch_).is_small())
      proposal_ = without_idle_changes(search, std::move(proposal_));
    changes_ = proposed_changes();
    bound_changes();
  }

  enum class Along : std::uint8_t {
    old_policy,     // A change seems to gain while the old control leads to unexplored states.
    every_control,  // One change may lead where neither the old policy nor the best one goes.
  };

  /// Returns false at a limit.
  bool sketch_cheap_states(Along along) {
    Solver& sketch = run_.solver(sketch_);
    for (int layer = 0;; ++layer) {
      if (along == Along::every_control) sketch.proven().meet_all_successors();
      const std::vector<StateId> next = cheap_frontier(sketch_);
      if (next.empty() || layer == tuning_.changes.cheap_layers) return true;
      if (!sketch.include(next, limits_)) return false;
    }
  }

  std::vector<Change> proposed_changes() const {
    const Region& old = run_.region(sketch_);
    double total = 0;
    for (const Proposal::Switch& change : proposal_.changes) total += change.gain;
    std::vector<Change> all;
    all.reserve(proposal_.changes.size());
    for (const auto& [i, gain] : proposal_.changes) {
      all.push_back({StateKey(old.key(old.members()[i].state)),
                     old.model().control_name(old.rows()[proposal_.rows[i]].control),
                     old.mix_at(old.members()[i]), gain / total});
    }
    return all;
  }

  std::vector<TableRow> table() override {
    return table_of(proposal_.rows.empty() ? new_ : sketch_, proposal_.rows);
  }

  void drop_changes() override {
    proposal_ = {};
    Improver::drop_changes();
  }

  Proposal proposal_;
  bool limited_ = false;  // Whether there were more changes than allowed.
};

}  // namespace

std::unique_ptr<Improver> improver_by_values(JointRun& run, const Policy& policy,
                                             std::size_t most) {
  return std::make_unique<ByValues>(run, policy, most);
}

}  // namespace localmdp
