#pragma once

#include "localmdp/proof/bounds.hpp"
#include "localmdp/proof/undiscounted/gain_proof.hpp"

namespace localmdp {

/// What the proofs of the average and of the total share. Nothing contracts, so each side rests on
/// one GainProof, which is accepted as a whole.
class UndiscountedBounds : public Bounds {
 public:
  /// Tests a guess for one side, and returns what it lacks. One that lacks nothing replaces the old
  /// bounds, if it is as good at the start, or `at_any_rate`.
  Lack accept(int side, GainProof guess, bool at_any_rate, Threads threads);
  /// What shows the bounds of one side.
  const GainProof& gain_proof(int side) const { return of_side(proofs_, side); }
  /// What the promises alone say of a state that has been met.
  virtual Pair promised(StateId /*state*/) const { return outside_; }

  bool is_supported(Index member) const override;
  Index supporting_row(Index member) const override;
  NeedsHint upper_needs_hint() const override;
  bool is_of_one_policy() const override { return true; }
  std::optional<Evidence> evidence(StateId state) const override;
  void for_each_used_link(const VisitLink& visit) const override;

 protected:
  using Bounds::Bounds;

  /// Completes the guess at the frontier, and holds it against the criterion's inequalities.
  virtual Lack test(int side, GainProof& guess, Threads threads) const = 0;
  /// Whether the proof of such a bound needs a bias and a rank.
  virtual bool needs_potential(double bound) const = 0;
  Promises used_links() const override;

 private:
  bool is_held(StateId state, int side) const;

  std::array<GainProof, 2> proofs_;
};

}  // namespace localmdp
