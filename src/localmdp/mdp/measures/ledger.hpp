#pragma once

#include <deque>
#include <map>

#include "localmdp/mdp/measures/meter.hpp"
#include "localmdp/mdp/models/model_view.hpp"
#include "localmdp/support/state_table.hpp"

namespace localmdp {

/// Keeps what a user's model has answered, so that many runs with other costs explore it once.
class Ledger final : public ModelView {
 public:
  /// Beyond so many bytes it keeps no more.
  static constexpr std::size_t kMostBytes = std::size_t{1} << 30;

  explicit Ledger(Model& model);

  /// Until now it has asked the model each time, so that the answers could be checked. From now on
  /// it repeats those that it has, without their hints.
  void begin_to_repeat() { repeats_ = true; }
  /// The measure, read once for each control of a state that is kept. This must outlive it.
  Measure remembered(const Measure& measure);

  void expand(StateView state, Transitions& out) override { expand_base(state, out); }
  void expand_batch(std::span<const StateView> states, Batch& out, const Enough& enough) override;
  void announce(std::span<const StateView> states) override;

 private:
  class RememberedMeter;
  struct Page {
    Batch answers;
    std::vector<StateId> states;
  };
  struct Place {
    std::uint32_t page;
    std::uint32_t answer;
  };

  void keep(std::span<const StateView> states, const Batch& answers);
  void repeat(Place place, Batch& out) const;
  bool has_room() const { return is_worth_it_ && bytes_ < kMostBytes; }

  bool is_worth_it_ = traits().origin != Origin::table;
  bool repeats_ = false;
  std::size_t bytes_ = 0;
  StateTable states_;
  std::vector<Place> places_;  // By state.
  std::deque<Page> pages_;
};

}  // namespace localmdp
