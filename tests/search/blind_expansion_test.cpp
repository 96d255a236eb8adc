// When a run gives up on a side that has no promise, and when it does not.
#include "harness/instances.hpp"
#include "localmdp/analysis/tuning.hpp"
#include "localmdp/mdp/models/model_view.hpp"

namespace localmdp::test {
namespace {

/// As a program would give it, which cannot say that it is finite.
class OfUnknownSize final : public ModelView {
 public:
  explicit OfUnknownSize(Model& model) : ModelView(model) {}

  void expand(StateView state, Transitions& out) override { expand_base(state, out); }
  bool is_finite() const override { return false; }
};

Result bound_with_patience(Model& model, std::size_t states, std::size_t max_states = SIZE_MAX) {
  Tuning tuning;
  tuning.search.blind = {
      .patient_states = states / 16, .endless_states = states, .endless_tree_states = 5 * states};
  OfUnknownSize hidden(model);
  return bound(hidden, Optimal{}, {.max_states = max_states, .tuning = &tuning});
}

// It has 9,984 states. Its frontier first grows eightfold a step, then stays level, and then falls.
TEST(Endless, APipelineOfOrdersIsNotMistakenAtAnySize) {
  const auto model = instance("zipkin");
  for (const std::size_t patience : {1000U, 2000U, 3000U, 5000U, 8000U})
    EXPECT_EQ(bound_with_patience(*model, patience).status, Status::gap_reached) << patience;
}

TEST(Endless, QueuesAndTreesAreGivenUpUnlessTheStatesAreLimited) {
  for (const auto& model : {instance("criss-cross-rates", {"hints=false"}),
                            instance("four-queues", {"hints=false", "criterion=average"}),
                            instance("tree", {"criterion=average"})}) {
    const Result result = bound_with_patience(*model, 2000);
    EXPECT_EQ(result.status, Status::needs_promise);
    EXPECT_LT(result.states, 12'000);
    EXPECT_EQ(bound_with_patience(*model, 200, 1500).status, Status::state_limit);
  }
}

}  // namespace
}  // namespace localmdp::test
