// The method for a horizon: one pass backward gives both bounds, and one forward the prices.
#include <cmath>

#include "localmdp/guess/forward.hpp"
#include "localmdp/search/engine.hpp"
#include "localmdp/search/tuning.hpp"
#include "localmdp/solver/log.hpp"

namespace localmdp {
namespace {

class HorizonEngine final : public Engine {
 public:
  HorizonEngine(Bounds& bounds, const SearchTuning& tuning)
      : bounds_(bounds), region_(bounds.region()), tuning_(tuning) {}

  /// A pass is exact at any effort, so it is made once for each size of the region.
  Pair solve(const Round& round) override {
    if (solved_ != region_.met().size() + region_.size()) {
      solved_ = 0;
      const auto checkpoint = [&](std::size_t bytes) {
        if (round.limits.stopped()) throw Stopped();
        if (bytes > 0) round.limits.require_room_for(bytes);
      };
      bounds_.back_up_stages(checkpoint, round.limits.threads(tuning_.method.arcs_a_thread),
                             notes_);
      solved_ = region_.met().size() + region_.size();
      log_line(round.options, "backward induction over {} pairs of a step and a state",
               bounds_.staged()->stages.pairs());
    }
    return bounds_.at_start();
  }

  Prices price(const Round& round) override {
    const Stages& stages = bounds_.staged()->stages;
    Prices prices;
    prices.is_dear = true;
    prices.visited = region_.size();
    // The frontier of a query that goes by step also has states to which it never leads.
    prices.needs_every_state =
        std::isinf(bounds_.at_start()[kLower]) &&
        !(region_.goes_by_step() && std::holds_alternative<Policy>(region_.query()));
    if (stages.is_closed()) return prices;
    std::vector<double> scores(region_.state_count());
    Forward(region_, stages)
        .run(round.limits,
             [&](std::size_t /*step*/, std::size_t pair, StateId state,
                 double chance) -> Graph::Rows {
               if (!region_.contains(state)) {
                 scores[state] += chance * notes_[pair].gap;
                 return {};
               }
               if (stages.taken(pair) == Region::kAnyRow)
                 return stages.rows_of(region_.member_at(state), pair);
               return {notes_[pair].row, notes_[pair].row + 1};
             });
    for (const StateId state : region_.frontier()) prices.add(state, scores[state], 1);
    prices.total_profit = 0;
    return prices;
  }

  std::vector<double> duals() override { throw Error("a horizon has no program (D)"); }
  bool solves_everywhere() const override { return true; }

 private:
  Bounds& bounds_;
  const Region& region_;
  const SearchTuning& tuning_;
  LargeVector<Backward::Note> notes_;
  std::size_t solved_ = 0;
};

}  // namespace

std::unique_ptr<Engine> make_horizon_engine(Bounds& bounds, const SearchTuning& tuning) {
  return std::make_unique<HorizonEngine>(bounds, tuning);
}

}  // namespace localmdp
