#pragma once

#include "localmdp/proof/bounds.hpp"
#include "localmdp/proof/horizon/backward.hpp"

namespace localmdp {

/// The proof over a finite horizon: backward induction, rounded outward. Only the states that can
/// be reached in time are met. docs/explanations/horizon.md has the argument.
class HorizonBounds final : public Bounds {
 public:
  explicit HorizonBounds(Region region);

  /// Backs up each step, from the last to the first. Unless all states that can be reached are
  /// members, `notes` gets one for each pair. Throws Stopped at a limit.
  void back_up(const Checkpoint& checkpoint, Threads threads, LargeVector<Backward::Note>& notes);
  /// Null before the first.
  const UnrolledProof* last_pass() const { return last_pass_ ? &*last_pass_ : nullptr; }

  Pair at_start() const override { return tighter(at_first_step_, Bounds::at_start()); }
  double for_ever(double cost) const override;
  bool is_supported(Index /*member*/) const override { return true; }
  Index supporting_row(Index member) const override;
  Mix mix_at_root() const override;
  bool proves_optimal(const Bounds& judged, const Enough& enough) const override;
  std::vector<Interval> once_values() const override;
  // A control is fixed at the first step alone.
  std::vector<Interval> fixed_values(std::size_t /*advised*/) const override {
    return once_values();
  }
  std::optional<Evidence> evidence(StateId /*state*/) const override { return std::nullopt; }
  void for_each_used_link(const VisitLink& visit) const override;
  void for_each_step(const VisitStep& visit) const override;
  std::size_t step_rows() const override { return last_pass_ ? last_pass_->unrolling.pairs() : 0; }
  void catch_up() override;
  void meet(StateId state) override;
  void cover(StateId state) override;
  void learn_from(const Bounds& optimal) override;
  void check_promises_closely(const Enough& enough) const override;

 private:
  Pair by_growth(double size, int steps) const override { return whole_.by_growth(size, steps); }
  void take_in(const Region::Member& member) override;
  bool looks_beyond(StateId state) const { return earliest_[state] + std::size_t{1} < steps_; }
  void shorten_paths(StateId added);

  std::size_t steps_ = paid_steps(region_.model().problem());
  StepPromises whole_{region_.model().problem()};  // It also holds with fewer steps left.
  LargeVector<Index> earliest_;  // By state: the first step at which it is known to be reached.
  std::vector<StateId> other_roots_;
  std::optional<UnrolledProof> last_pass_;
  Pair at_first_step_ = kUnbounded;  // At the start.
  std::vector<Pair> first_rows_;     // Of the root, at the first step.
};

}  // namespace localmdp
