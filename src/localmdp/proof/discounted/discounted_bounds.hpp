#pragma once

#include "localmdp/proof/bounds.hpp"
#include "localmdp/proof/discounted/bellman.hpp"
#include "localmdp/proof/discounted/discount.hpp"

namespace localmdp {

/// The proof under a discount. Bellman's operator contracts, so each state's bounds stand by
/// themselves. docs/explanations/discounted.md has the argument.
class DiscountedBounds final : public Bounds {
 public:
  explicit DiscountedBounds(Region region);

  Bellman bellman() const { return {region_, values()}; }

  /// Backs up states. It is valid until the region grows.
  class Backups {
   public:
    explicit Backups(DiscountedBounds& bounds) : bounds_(bounds), bellman_(bounds.bellman()) {}

    const Bellman& bellman() const { return bellman_; }

    /// Returns how far each bound has moved. `visit` is as in Bellman::of_member.
    template <class Visit>
    Pair back_up(Index index, Visit visit) {
      const Region::Member& member = bounds_.region_.members()[index];
      return bounds_.tighten(member.state,
                             bellman_.with_links(member.state, bellman_.of_member(member, visit)));
    }

    /// The backup of a frontier state.
    void follow_links(StateId state) {
      bounds_.tighten(state, bellman_.with_links(state, kUnbounded));
    }

   private:
    DiscountedBounds& bounds_;
    Bellman bellman_;
  };

  /// Takes what can be proven of a guess at the solutions of (L) and (U), given by member. An
  /// infinite one leaves the member to its links and its old bound. A bad guess only gains nothing.
  void accept(std::span<const Pair> guess, Threads threads);

  double for_ever(double cost) const override { return discount_->for_ever(cost); }
  double at_every_step(double loss) const override { return discount_->at_every_step(loss); }
  bool is_supported(Index member) const override;
  Index supporting_row(Index member) const override;
  Index critical_row(Index member) const override;
  bool is_proven_best(const Region::Member& member, Index row) const override;
  std::vector<Interval> once_values() const override;
  std::vector<Interval> fixed_values(std::size_t advised) const override;
  void for_each_used_link(const VisitLink& visit) const override;

 private:
  Pair by_growth(double size, int steps) const override {
    return discount_->by_growth(size, steps);
  }
  double most_loss(const Bounds& optimal) const override;
  Pair violation(std::span<const Pair> values, Threads threads) const;

  std::unique_ptr<const Discount> discount_ = discount_of(region_.graph());
};

}  // namespace localmdp
