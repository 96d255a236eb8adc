#pragma once

#include <cstddef>
#include <deque>
#include <span>
#include <string>
#include <vector>

#include "localmdp/events/event_rows.hpp"
#include "localmdp/events/stages.hpp"
#include "localmdp/mdp/models/oracle.hpp"

namespace localmdp {

/// A model that is written as "state, control, random event → next state, cost", on whole arrays.
/// Its states are lists of whole numbers, and a control's id is its place in the model's list.
class EventModel : public CheckedModel {
 public:
  struct Shape {
    std::size_t coordinates;
    bool is_number;  ///< Whether a state is named as a number, and not as a list.
    std::vector<std::string> controls;
    std::vector<std::size_t> events;  ///< By stage. The first is the model's own step.
    /// An array by state, control and event has at most so many cells, or those of one control.
    std::size_t most_cells = std::size_t{1} << 18;
  };

  const Packing& packing() const { return packing_; }
  std::size_t control_count() const { return shape_.controls.size(); }
  /// Of a control and an event, with one control in each later stage.
  std::size_t pairs() const;

  void expand(StateView state, Transitions& out) override;
  void expand_batch(std::span<const StateView> states, Batch& out, const Enough& enough) override;
  ModelTraits traits() const final;
  /// Asks for the most unlike states that it has seen, together and alone. Their answers differ if
  /// a function sums or compares over its batch.
  bool confirm_answers(Then then) final;

  std::string control_name(ControlId control) const final { return shape_.controls.at(control); }
  std::string state_name(StateView state) const final;
  std::optional<std::vector<std::int64_t>> state_coordinates(StateView state) const final;

 protected:
  EventModel(const Problem& problem, Shape shape, Warn warn);

  /// `states` holds one coordinate after the other, each for all states. A later stage has one
  /// control.
  virtual Outcomes outcomes_of(std::size_t stage, std::span<const std::int64_t> states,
                               std::size_t first_control, std::size_t end_control) = 0;
  virtual std::string event_name(std::size_t stage, std::size_t event) const = 0;
  /// Throws if a function has overflowed at a state that it was asked about, and forgets those.
  virtual void check_arithmetic() {}

 private:
  std::size_t batch_states() const;
  std::string_view remedy_for_two_answers() const;
  struct alignas(128) Shard {
    EventRows rows;
    Batch batch;
  };

  struct Extreme {
    std::int64_t value = INT64_MIN;  // The coordinate, or its negative.
    StateKey state;
  };

  std::string message_of(const EventFault& fault, StateView state, std::size_t control) const;
  void note_extremes(std::span<const StateView> states);
  void ask_extremes_again();
  void add_states(std::span<const StateView> states, Batch& out, const Enough& enough = {});
  void add_rows(const Outcomes& outcomes, std::size_t states, std::size_t first_control,
                std::size_t end_control, Batch& out);

  Shape shape_;
  Packing packing_;
  Interval declared_costs_;
  std::deque<Shard> shards_;
  std::optional<StagedRows> staged_;
  Contract contract_;
  std::vector<std::int64_t> points_;
  std::vector<Extreme> extremes_;  // Two for each of the first coordinates.
  bool has_new_extremes_ = false;
  Batch one_;
};

}  // namespace localmdp
