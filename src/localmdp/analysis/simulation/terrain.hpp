#pragma once

#include "localmdp/mdp/measures/meter.hpp"
#include "localmdp/mdp/policies/selector.hpp"
#include "localmdp/support/state_table.hpp"

namespace localmdp {

/// What a policy does at the states that a simulation has come to, laid out for drawing the next.
class Terrain {
 public:
  /// A state, and for a policy that goes by step, that step.
  using Place = StateId;

  struct Arc {
    double end;  ///< The chance of this arc and of those before it.
    Place next;
  };
  struct Spot {
    std::uint32_t first_arc = 0;
    std::uint32_t end_arc = 0;  ///< There are none where the process ends.
    std::uint32_t number = kUnknown;
  };
  static constexpr std::uint32_t kUnknown = UINT32_MAX;

  Terrain(Model& model, const Policy& policy, std::span<const Measure> measures);

  Place place_of(StateView state, std::size_t step);
  StateView state_at(Place place) const {
    return places_.key(place).substr(by_step_ ? sizeof(std::uint32_t) : 0);
  }
  bool goes_by_step() const { return by_step_; }
  /// Asks the model and the policy about places that are not known, and distinct.
  void learn(std::span<const Place> places, const Enough& enough);
  /// Every place loses its number.
  void forget();

  const Spot& spot(Place place) const { return spots_[place]; }
  std::span<const Arc> arcs_of(const Spot& spot) const {
    return {arcs_.data() + spot.first_arc, arcs_.data() + spot.end_arc};
  }
  /// For a known spot: the mean time until the next jump, what that does to the discount, and what
  /// the cost and each measure add up to in it.
  const double* amounts_at(const Spot& spot) const {
    return amounts_.data() + std::size_t{spot.number} * width();
  }
  static constexpr std::size_t kTime = 0;
  static constexpr std::size_t kDiscount = 1;
  static constexpr std::size_t kCost = 2;
  std::size_t width() const { return kCost + 1 + measures_.size(); }

  std::size_t asked() const { return asked_; }
  std::size_t bytes() const {
    return places_.bytes() + sizeof(Spot) * spots_.size() + sizeof(Arc) * arcs_.size() +
           sizeof(double) * amounts_.size();
  }

 private:
  std::uint32_t step_at(Place place) const;
  void take_in(std::span<const Place> places, std::span<const StateView> states,
               std::uint32_t step);
  void add_spot(Place place, std::size_t answer, std::uint32_t step);

  Model& model_;
  std::shared_ptr<Oracle> oracle_ = oracle_of(model_);
  Selector selector_;
  std::span<const Measure> measures_;
  bool by_step_ = selector_.goes_by_step();
  StateTable places_;
  LargeVector<Spot> spots_;  // By place.
  LargeVector<Arc> arcs_;
  LargeVector<double> amounts_;
  std::size_t asked_ = 0;

  // Of one batch.
  Batch batch_;
  Choices choices_{model_};
  Occasions occasions_;
  std::vector<std::pair<std::size_t, double>>
      counts_for_;  // By occasion: its first amount, and its time.
  std::string key_;
};

}  // namespace localmdp
