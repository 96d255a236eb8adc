#pragma once

#include "localmdp/events/compiled_model.hpp"
#include "localmdp/mdp/models/model_view.hpp"

namespace localmdp {

/// A model that counts the states that it is asked about, and whose formula can take over.
class WatchedBySearch final : public ModelView {
 public:
  /// `on_asked` is called before each batch, with the states so far.
  WatchedBySearch(Model& model, std::function<void(std::size_t)> on_asked);

  /// From now on. The code then answers only where the formula cannot, and at a sample of states.
  /// If it answers otherwise there, that throws NoProof, and the code takes over.
  void answer_from(CompiledModel& compiled) { compiled_ = &compiled; }
  /// The code takes over. Returns whether the formula has given any answer since the last call.
  bool drop_formula();

  void expand(StateView state, Transitions& out) override;
  void expand_batch(std::span<const StateView> states, Batch& out, const Enough& enough) override;
  ModelTraits traits() const override;

 private:
  std::function<void(std::size_t)> on_asked_;
  CompiledModel* compiled_ = nullptr;
  bool has_used_formula_ = false;
  std::size_t asked_ = 0;
  std::size_t next_compared_ = 0;
};

}  // namespace localmdp
