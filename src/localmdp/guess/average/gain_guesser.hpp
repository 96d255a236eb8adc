#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "localmdp/guess/average/detours.hpp"
#include "localmdp/guess/average/gain_iteration.hpp"
#include "localmdp/guess/average/occupation.hpp"
#include "localmdp/guess/undiscounted/quotient_solver.hpp"
#include "localmdp/proof/bounds.hpp"
#include "localmdp/proof/undiscounted/gain_test.hpp"

namespace localmdp {

/// Guesses at the average on a region, for any structure of recurrent classes: it solves each end
/// component, and then the problem of where to end up. It only reads the bounds, and continues as
/// the region grows.
class GainGuesser {
 public:
  using Index = Region::Index;

  enum class Aim : std::uint8_t {
    lower,
    upper,
    estimate,  ///< The region's own average, if arcs that leave it start anew.
  };

  GainGuesser(const Bounds& bounds, Aim aim, const GainTuning& tuning, const LinearTuning& linear)
      : bounds_(bounds), region_(bounds.region()), aim_(aim), tuning_(tuning), system_(linear) {}

  struct Request {
    std::size_t members;  ///< All, but for an estimate. They must not get fewer.
    GainIteration::Tolerance tolerance;
    bool is_thorough;  ///< Whether it chooses the frontier's links again after each solve.
    Caution caution;
    const Limits& limits;
  };

  /// Throws Stopped at a limit.
  GainProof guess(const Request& request);

  /// Goes on from the other side's last guess, for the same region.
  void start_from(const GainGuesser& other);
  /// Goes on from the biases and the rows of a proof for this region.
  void start_from(const GainProof& proof);

  /// By member of the last guess, in the region's own terms.
  std::span<const Index> rows() const { return rows_; }
  double at_start() const;
  /// How far its gains may be from the best that the region allows.
  double error() const { return error_; }
  std::size_t policies() const { return policies_; }
  std::size_t end_components() const { return end_components_; }

  const Detours& detours() const { return detours_; }
  /// Its bias for a frontier state that is sent this way.
  double bias_after(Detours::Detour detour) const {
    return bias_[detour.member] + detour.whole_cost();
  }
  /// Of the policy of the last guess.
  Occupation occupation(const Limits& limits);

 private:
  using Node = JumpModel::Node;
  struct Solved;

  int side() const { return aim_ == Aim::lower ? kLower : kUpper; }

  /// What one solve does with the rows. The hub works against the bound, which for an upper bound
  /// on J* makes a game. So that takes two solves: the first chooses, and the second proves.
  enum class Pass : std::uint8_t {
    best,    ///< The bound must hold for one row of each member.
    every,   ///< It must hold for every row.
    chosen,  ///< It must hold for the rows of the last solve, and for every row of the hub.
  };

  bool is_universal() const { return pass_ != Pass::best; }
  /// An upper bound on the worst that may be done is a lower one for the negated costs.
  double sign() const { return aim_ == Aim::upper && is_universal() ? -1 : 1; }

  bool choose_detours();
  GainProof solve_in_passes(const Request& request);
  bool raise_level(const Solved& solved, std::span<const double> stops);
  void build_model(std::size_t members);
  void catch_up(std::size_t members);
  /// None if it has raised the level, and must start again.
  std::optional<GainProof> solve(Pass pass, bool may_raise_level, const Request& request);
  std::vector<double> solve_components(Solved& solved, Padding padding, const Request& request);
  double rounded_gain(const GainTest& test, const Solved& solved, Node part) const;
  void assemble(Solved& solved, GainProof& proof);

  const Bounds& bounds_;
  const Region& region_;
  Aim aim_;
  const GainTuning& tuning_;
  LinearSystem system_;
  Detours detours_;
  JumpModel model_;
  Pass pass_ = Pass::best;
  double level_ = 0;          // Of a hub that has the choice.
  std::vector<double> gain_;  // By member, as are the next two.
  std::vector<double> bias_;
  std::vector<Index> rows_;
  std::vector<double> model_bias_;  // By node, as is the next, and in the model's own terms.
  std::vector<Index> model_rows_;
  double error_ = 0;
  std::size_t policies_ = 0;
  std::size_t end_components_ = 0;
};

}  // namespace localmdp
