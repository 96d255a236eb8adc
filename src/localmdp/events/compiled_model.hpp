#pragma once

#include "localmdp/events/formula_model.hpp"
#include "localmdp/mdp/models/formula_source.hpp"
#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/support/state_table.hpp"

namespace localmdp {

/// A model's formula, which answers in place of its code.
class CompiledModel {
 public:
  /// It traces the model, which must have a source and outlive it. `heed` is as in Formula. Throws
  /// NoProof.
  CompiledModel(Model& model, std::function<void()> heed);

  Model& model() const { return model_; }
  FormulaSource& source() const { return *model_.formula_source(); }
  Formula& formula() { return formula_; }
  const Draws& draws() const { return draws_; }
  const FormulaOutcomes& outcomes(std::size_t stage) const { return rows_->outcomes(stage); }
  std::vector<std::string> control_names() const;

  /// The model's own number for a control of the formula, which this state allows. Throws NoProof.
  ControlId id_of(std::size_t control, StateView state);

  /// As Oracle::expand_batch. Returns false, and adds nothing, if the code must answer.
  bool answer(std::span<const StateView> states, Batch& out, const Enough& enough);

  /// Throws NoProof unless the code answers as the formula does, at each of these, or else what the
  /// code throws. Returns the mean number of their arcs.
  double compare_at(std::span<const StateView> states);

 private:
  bool ask_rows(std::span<const StateView> states, Batch& out, const Enough& enough);
  StateView key_for(StateView packed);
  void compare_ends(StateView state) const;

  Model& model_;
  std::shared_ptr<Oracle> oracle_ = oracle_of(model_);
  /// Whether its keys and its controls are those of an EventModel.
  bool is_alike_ = oracle_->traits().has_list_of_controls;
  Formula formula_{true};
  Draws draws_;
  std::optional<FormulaModel> rows_;
  std::vector<std::optional<ControlId>> ids_;
  StateTable packed_;
  std::vector<StateKey> keys_;  // By the number among those.
  Batch batch_;
};

}  // namespace localmdp
