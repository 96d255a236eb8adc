// The method for a horizon: one pass backward gives both bounds, and one forward the prices.
#include <cmath>

#include "localmdp/guess/horizon/forward.hpp"
#include "localmdp/guess/horizon/step_changes.hpp"
#include "localmdp/guess/horizon/step_table.hpp"
#include "localmdp/options/log.hpp"
#include "localmdp/solver/methods/methods.hpp"

namespace localmdp {
namespace {

class HorizonEngine final : public Engine {
 public:
  HorizonEngine(HorizonBounds& bounds, const SearchTuning& tuning)
      : bounds_(bounds), region_(bounds.region()), tuning_(tuning) {}

  /// A pass is exact at any effort, so it is made once for each size of the region.
  Pair solve(const Round& round) override {
    if (solved_ != region_.met().size() + region_.size()) {
      solved_ = 0;
      const auto checkpoint = [&](std::size_t bytes) {
        if (round.limits.stopped()) throw Stopped();
        if (bytes > 0) round.limits.require_room_for(bytes);
      };
      bounds_.back_up(checkpoint, round.limits.threads(tuning_.method.arcs_a_thread), notes_);
      solved_ = region_.met().size() + region_.size();
      log_line(round.options, "backward induction over {} pairs of a step and a state",
               bounds_.last_pass()->unrolling.pairs());
    }
    return bounds_.at_start();
  }

  Prices price(const Round& round) override {
    const Unrolling& unrolling = bounds_.last_pass()->unrolling;
    Prices prices;
    prices.is_dear = true;
    prices.visited = region_.size();
    // The frontier of a query that goes by step also has states to which it never leads.
    prices.needs_every_state =
        std::isinf(bounds_.at_start()[kLower]) &&
        !(region_.goes_by_step() && std::holds_alternative<Policy>(region_.query()));
    if (unrolling.is_closed()) return prices;
    std::vector<double> scores(region_.state_count());
    double leaving = 0;
    Forward(region_, unrolling)
        .run(round.limits,
             [&](std::size_t /*step*/, std::size_t pair, StateId state,
                 double chance) -> Graph::Rows {
               if (!region_.contains(state)) {
                 scores[state] += chance * notes_[pair].gap;
                 leaving += chance;
                 return {};
               }
               if (unrolling.taken(pair) == Region::kAnyRow)
                 return unrolling.rows_of(region_.member_at(state), pair);
               return {notes_[pair].row, notes_[pair].row + 1};
             });
    for (const StateId state : region_.frontier()) prices.add(state, scores[state], 1);
    prices.total_profit = 0;
    const auto steps = static_cast<double>(unrolling.end() - unrolling.first());
    prices.favours_leap = leaving > 0.5 && steps <= tuning_.expansion.work_a_state;
    return prices;
  }

 private:
  HorizonBounds& bounds_;
  const Region& region_;
  const SearchTuning& tuning_;
  LargeVector<Backward::Note> notes_;
  std::size_t solved_ = 0;
};

class HorizonMethod final : public MethodOn<HorizonBounds> {
 public:
  using MethodOn::MethodOn;

  Tabulated table(std::size_t /*affordable*/, const Options& options) const override {
    const Limits limits(options);
    return tabulate_steps(proof(), limits, limits.threads(tuning_.method.arcs_a_thread));
  }

  Reserve cost_of_table(Rehearsal& /*rehearsal*/) const override {
    constexpr double kSecondsARow = 1e-6;
    return {kSecondsARow * static_cast<double>(proof().step_rows()), 0};
  }

  Changes changes() const override { return Changes::by_step; }
  StepChanges step_changes(const Policy& old, std::size_t most_changes, double negligible,
                           const Limits& limits) const override {
    return find_step_changes(proof(), old, most_changes, negligible, limits);
  }

  // The bounds of each step test the differences.
  std::optional<CutTerms> cut_for_differences() const override { return std::nullopt; }
  std::optional<CutTerms> cut_for_value() const override {
    return CutTerms{.steps = region().model().problem().horizon - region().first_step()};
  }

 private:
  std::unique_ptr<Engine> make_engine(EngineKind /*kind*/) override {
    return std::make_unique<HorizonEngine>(proof(), tuning_);
  }
};

}  // namespace

std::unique_ptr<Method> horizon_method(Region region, const SearchTuning& tuning) {
  return std::make_unique<HorizonMethod>(std::move(region), tuning);
}

}  // namespace localmdp
