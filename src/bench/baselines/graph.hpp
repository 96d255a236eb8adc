#pragma once

#include <cstdint>

#include "localmdp/mdp/model.hpp"
#include "localmdp/support/state_table.hpp"

namespace localmdp::bench {

/// The baselines' copy of a cost model. It has the solver's interning and memory layout, and skips
/// the solver's checks and outward rounding.
class Graph {
 public:
  struct Rows {
    std::uint32_t first = 0;
    std::uint32_t end = 0;
  };

  explicit Graph(Model& model) : model_(model) {
    states_.intern(model.problem().start);
    rows_of_.resize(1);
  }

  std::size_t size() const { return states_.size(); }
  bool is_expanded(StateId state) const { return rows_of_[state].end != 0; }
  Rows rows(StateId state) const { return rows_of_[state]; }

  void expand(StateId state) {
    answer_.clear();
    model_.expand(states_.key(state), answer_);
    hashes_.clear();
    for (std::size_t k = 0; k < answer_.successor_count(); ++k)
      hashes_.push_back(states_.prepare(answer_.state(k)));
    const auto first = static_cast<std::uint32_t>(costs_.size());
    for (const Transitions::Control& control : answer_.controls()) {
      for (std::size_t k = control.begin; k < control.end; ++k) {
        targets_.push_back(states_.intern(answer_.state(k), hashes_[k]));
        weights_.push_back(model_.problem().alpha * answer_.probability(k));
      }
      costs_.push_back(control.cost);
      first_arc_.push_back(static_cast<std::uint32_t>(targets_.size()));
    }
    rows_of_.resize(size());
    rows_of_[state] = {first, static_cast<std::uint32_t>(costs_.size())};
  }

  /// Calls `visit(j, α·p_ij(u))`.
  template <class Visit>
  void for_each_arc(std::uint32_t row, Visit visit) const {
    for (std::size_t arc = first_arc_[row]; arc < first_arc_[row + 1]; ++arc)
      visit(targets_[arc], weights_[arc]);
  }

  template <class Value>
  Value value_of(std::uint32_t row, const LargeVector<Value>& values) const {
    Value sum = Value{} + costs_[row];
    for_each_arc(row, [&](StateId next, double weight) { sum += weight * values[next]; });
    return sum;
  }

 private:
  Model& model_;
  StateTable states_;
  LargeVector<Rows> rows_of_;
  LargeVector<double> costs_;
  LargeVector<std::uint32_t> first_arc_ = LargeVector<std::uint32_t>(1);
  LargeVector<StateId> targets_;
  LargeVector<double> weights_;
  Transitions answer_;
  std::vector<StateTable::Hash> hashes_;
};

}  // namespace localmdp::bench
