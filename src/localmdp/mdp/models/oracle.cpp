#include "localmdp/mdp/models/oracle.hpp"

#include "localmdp/mdp/notation.hpp"

namespace localmdp {
namespace {

/// Makes a batch from the answers for one state at a time.
template <class Ask>
void one_by_one(std::span<const StateView> states, Batch& out, const Enough& enough,
                double cost_error, Ask ask) {
  for (const StateView state : states) {
    out.append(ask(state), cost_error);
    if (out.is_full() || (enough && enough())) return;
  }
}

class CheckingOracle final : public Oracle {
 public:
  explicit CheckingOracle(Model& model) : model_(model), contract_(model) {}

  ModelTraits traits() const override { return traits_of(model_); }

  void expand(StateView state, Transitions& out) override {
    model_.expand(state, out);
    naming([&] { return "state " + quoted_state(model_, state); },
           [&] { contract_.enforce(state, out); });
  }

  void expand_batch(std::span<const StateView> states, Batch& out, const Enough& enough) override {
    one_by_one(states, out, enough, model_.problem().cost_error,
               [&](StateView state) -> const Transitions& {
                 ask(state, scratch_);
                 return scratch_;
               });
  }

 private:
  Model& model_;
  Contract contract_;
  Transitions scratch_;
};

}  // namespace

void CheckedModel::expand_batch(std::span<const StateView> states, Batch& out,
                                const Enough& enough) {
  one_by_one(states, out, enough, problem().cost_error, [&](StateView state) -> const Transitions& {
    ask(state, scratch_);
    return scratch_;
  });
}

std::shared_ptr<Oracle> oracle_of(Model& model) {
  if (auto* own = dynamic_cast<Oracle*>(&model)) return {std::shared_ptr<void>(), own};
  return std::make_shared<CheckingOracle>(model);
}

ModelTraits traits_of(const Model& model) {
  if (const auto* own = dynamic_cast<const Oracle*>(&model)) return own->traits();
  return {dynamic_cast<const BuiltIn*>(&model) != nullptr ? Origin::built_in : Origin::user};
}

}  // namespace localmdp
