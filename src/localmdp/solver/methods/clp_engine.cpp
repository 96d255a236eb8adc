#include "localmdp/guess/discounted/linear_programs.hpp"
#include "localmdp/solver/methods/discounted_engines.hpp"
#include "localmdp/solver/methods/sweeps.hpp"

namespace localmdp {
namespace {

class ClpEngine final : public Engine {
 public:
  explicit ClpEngine(DiscountedBounds& bounds)
      : bounds_(bounds), region_(bounds.region()), programs_(bounds) {}

  Pair solve(const Round& round) override {
    follow_links(bounds_, linked_frontier(region_));
    bounds_.accept(programs_.solve(round.limits), Threads());
    return bounds_.at_start();
  }

  Prices price(const Round& /*round*/) override {
    std::vector<double> inflow(region_.state_count());
    for (const auto& [state, chance] : region_.starts()) inflow[state] += chance;
    const std::vector<double> pi = duals();
    for (const Region::Member& member : region_.members()) {
      for (Region::Index row = member.first_row; row < member.end_row; ++row) {
        region_.arcs().for_each(region_.rows()[row], [&](StateId next, double weight) {
          inflow[next] += pi[row] * weight;
        });
      }
    }
    Prices prices;
    prices.backups = [this] { return bounds_.bellman(); };
    prices.visited = region_.size();
    prices.work = 30 * region_.size();  // The simplex method is as dear as many sweeps.
    for (const StateId state : region_.frontier())
      prices.add(state, inflow[state], width(bounds_.values()[state]));
    return prices;
  }

  std::vector<double> duals() override { return programs_.duals(); }
  bool solves_everywhere() const override { return false; }

 private:
  DiscountedBounds& bounds_;
  const Region& region_;
  LinearPrograms programs_;
};

}  // namespace

std::unique_ptr<Engine> make_clp_engine(DiscountedBounds& bounds) {
  return std::make_unique<ClpEngine>(bounds);
}

}  // namespace localmdp
