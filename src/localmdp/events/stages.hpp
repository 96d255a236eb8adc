#pragma once

#include <functional>
#include <map>
#include <span>
#include <vector>

#include "localmdp/events/outcomes.hpp"
#include "localmdp/events/packing.hpp"
#include "localmdp/mdp/model.hpp"
#include "localmdp/mdp/models/batch.hpp"
#include "localmdp/support/exact.hpp"
#include "localmdp/support/state_table.hpp"

namespace localmdp {

/// Turns draws that follow each other into the rows of a batch. It asks about each interim state
/// once, and keeps the answer. Stage 0 is the model's own step.
class StagedRows {
 public:
  struct Source {
    /// For a later stage. `points` holds one coordinate after the other, each for all states.
    std::function<Outcomes(std::size_t stage, std::span<const std::int64_t> points)> ask;
    std::vector<std::size_t> events;  ///< By stage.
    std::size_t most_cells;           ///< Of one answer.
    Warn warn;
  };

  StagedRows(const Problem& problem, Interval declared_costs, const Packing& packing,
             Source source);

  /// Follows what stage 0 does at so many states, under so many controls, through all the others.
  /// The outcomes must stay valid until the next call. Throws EventFault.
  void begin(const Outcomes& outcomes, std::size_t states, std::size_t controls);
  /// As EventRows::add.
  void add(std::size_t state, ControlId first, std::size_t controls, Batch& out);

 private:
  /// A sum of long doubles, with what each addition has lost.
  struct Sum {
    long double rounded = 0;
    long double lost = 0;

    void add(long double term);
    long double value() const { return rounded + lost; }
  };
  struct Arc {
    long double chance;
    StateId next;
  };
  /// What one stage does at one of its states.
  struct Row {
    long double cost = 0;  // +∞, as a cost, if it bars the control.
    long double size = 0;  // The mean of the absolute costs.
    std::size_t first_arc = 0;
    std::size_t end_arc = 0;
  };
  /// The states that enter a stage, and what it does at each. Those after the last have no rows.
  struct Level {
    StateTable points;
    std::size_t width = 0;
    std::vector<std::size_t> origins;  // The row of stage 0 that has first led there.
    std::vector<Row> rows;
    std::vector<Arc> arcs;
    std::map<Point, Exact> exact_costs;
  };

  Row read(std::size_t stage, const Outcomes& outcomes, std::size_t state, std::size_t control,
           std::size_t origin);
  void answer_new_states(std::size_t stage);
  void pour(StateId next, long double chance);
  void drain(std::vector<Arc>& out);
  Point point_at(std::size_t stage, StateId state) const;
  Exact exact_cost(std::size_t stage, const Outcomes& outcomes, std::size_t state,
                   std::size_t control);

  const Problem& problem_;
  Interval declared_costs_;
  const Packing& packing_;
  Source source_;
  const Outcomes* first_ = nullptr;
  std::size_t controls_ = 0;
  std::vector<Level> levels_;
  std::vector<StateKey> keys_;  // Of the last level's states.
  bool has_warned_ = false;
  // Of one row.
  std::vector<std::uint32_t> possible_;
  std::vector<double> chances_;
  std::vector<Sum> masses_;  // By state. Only those of the next are not 0.
  std::vector<StateId> poured_;
  std::vector<Arc> spread_;
};

}  // namespace localmdp
