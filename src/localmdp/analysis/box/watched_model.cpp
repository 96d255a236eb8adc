#include "localmdp/analysis/box/watched_model.hpp"

#include <algorithm>
#include <utility>

namespace localmdp {

WatchedBySearch::WatchedBySearch(Model& model, std::function<void(std::size_t)> on_asked)
    : ModelView(model), on_asked_(std::move(on_asked)) {
  set_formula_source({std::shared_ptr<void>(), model.formula_source()});
}

bool WatchedBySearch::drop_formula() {
  compiled_ = nullptr;
  return std::exchange(has_used_formula_, false);
}

void WatchedBySearch::expand(StateView state, Transitions& out) { expand_base(state, out); }

void WatchedBySearch::expand_batch(std::span<const StateView> states, Batch& out,
                                   const Enough& enough) {
  // The code answers for the first states. After that, the distances between those that are
  // compared are this share of all so far.
  constexpr std::size_t kAnsweredByCode = 256;
  constexpr std::size_t kShareBetween = 32;
  on_asked_(asked_);
  if (compiled_ == nullptr || asked_ < kAnsweredByCode || !compiled_->answer(states, out, enough)) {
    expand_base(states, out, enough);
    asked_ += out.size();
    return;
  }
  has_used_formula_ = true;
  std::vector<StateView> sample;
  for (next_compared_ = std::max(next_compared_, asked_); next_compared_ < asked_ + out.size();
       next_compared_ += 1 + next_compared_ / kShareBetween)
    sample.push_back(states[next_compared_ - asked_]);
  asked_ += out.size();
  CompiledModel* const own = std::exchange(compiled_, nullptr);
  own->compare_at(sample);
  compiled_ = own;
}

ModelTraits WatchedBySearch::traits() const {
  constexpr std::size_t kStatesForFormula = 1024;
  ModelTraits own = ModelView::traits();
  own.is_watched = true;
  if (own.batch_states == 0 && compiled_ != nullptr) own.batch_states = kStatesForFormula;
  return own;
}

}  // namespace localmdp
