// The method for the total: each side is guessed by policy iteration, and then proven.
#include <algorithm>
#include <cmath>

#include "localmdp/guess/total/total_guesser.hpp"
#include "localmdp/guess/total/visits.hpp"
#include "localmdp/search/advice.hpp"
#include "localmdp/search/engine.hpp"
#include "localmdp/search/tuning.hpp"
#include "localmdp/solver/log.hpp"

namespace localmdp {
namespace {

class TotalEngine final : public Engine {
 public:
  TotalEngine(Bounds& bounds, const SearchTuning& tuning)
      : bounds_(bounds),
        region_(bounds.region()),
        tuning_(tuning),
        sides_{TotalGuesser(bounds, kLower, tuning.gains, tuning.linear),
               TotalGuesser(bounds, kUpper, tuning.gains, tuning.linear)} {}

  Pair solve(const Round& round) override {
    bounds_.catch_up();
    const Threads threads = tuning_.method.threads_for(region_.graph().arc_count(), round.limits);
    const double gap =
        round.effort == Effort::rough ? std::min(1e-4, round.options.gap.allowed_width({1, 1})) : 0;
    // A policy loses the padding at each step, so a rough one suits up to some 10,000 steps.
    const double share =
        std::max(4 * relative_margin(region_.graph().longest_row()), std::min(1e-11, 1e-5 * gap));
    std::array<GainProof, 2> proofs;
    const auto guess = [&](int side, double padding, Care care = Care::usual) {
      proofs[static_cast<std::size_t>(side)] =
          guesser(side).guess(padding, gap / 8, care, round.limits);
    };
    // A lower bound chooses its links by the guess before.
    threads.side_by_side(
        [&] {
          guess(kLower, share);
          if (region_.has_links() && region_.frontier_size() > 0 &&
              std::isfinite(proofs[kLower].gain[region_.root()]))
            guess(kLower, share);
        },
        [&] { guess(kUpper, share); });
    const auto passes = [&](int side) {
      return bounds_.accept(side, std::move(proofs[static_cast<std::size_t>(side)]),
                            round.where == Where::everywhere, threads);
    };
    for (const int side : {kLower, kUpper}) {
      bool has_passed = passes(side);
      double wider = share;
      while (!has_passed && (wider *= 1e3) < 1e-5) {
        guess(side, wider);
        has_passed = passes(side);
      }
      if (!has_passed) {
        guess(side, share, Care::cautious);
        has_passed = passes(side);
      }
      log_line(round.options, "policy iteration for the {} bound: {} solves; {}",
               side == kLower ? "lower" : "upper", guesser(side).policies(),
               has_passed ? "proven" : "not proven");
    }
    // Only the padding can still keep the bounds of a closed region apart.
    const Interval found = as_interval(bounds_.at_start());
    if (round.effort == Effort::exact && region_.frontier_size() == 0 &&
        std::isfinite(found.width()) && !round.options.gap.met_by(found)) {
      for (const int side : {kLower, kUpper}) {
        guess(side, share, Care::fine);
        passes(side);
      }
    }
    return bounds_.at_start();
  }

  /// Where controls are open, the two sides go different ways, and the flows of both count.
  Prices price(const Round& round) override {
    Prices prices;
    prices.is_dear = prices.may_miss_states = true;
    prices.needs_every_state = std::isinf(bounds_.at_start()[kLower]);
    if (prices.needs_every_state && !open_sides(bounds_)[kLower]) return prices;
    std::vector<double> visits = visits_of(kLower, round);
    if (region_.leaves_controls_open())
      std::ranges::transform(visits, visits_of(kUpper, round), visits.begin(), std::plus());
    for (StateId state = 0; state < visits.size(); ++state) {
      if (!region_.contains(state))
        prices.add(state, visits[state], std::min(1e30, width(bounds_.at(state))));
      prices.visited += region_.contains(state) && visits[state] > 0 ? 1U : 0U;
    }
    return prices;
  }

  std::vector<double> duals() override { throw Error("the total has no program (D)"); }
  bool solves_everywhere() const override { return true; }
  std::span<const Region::Index> likely_rows(std::size_t /*members*/) override {
    return guesser(kLower).rows();
  }

 private:
  using Care = TotalGuesser::Care;

  TotalGuesser& guesser(int side) { return sides_[static_cast<std::size_t>(side)]; }
  std::vector<double> visits_of(int side, const Round& round) {
    return total_visits(region_, guesser(side).rows(), guesser(side).system(), round.limits);
  }

  Bounds& bounds_;
  const Region& region_;
  const SearchTuning& tuning_;
  std::array<TotalGuesser, 2> sides_;
};

}  // namespace

std::unique_ptr<Engine> make_total_engine(Bounds& bounds, const SearchTuning& tuning) {
  return std::make_unique<TotalEngine>(bounds, tuning);
}

}  // namespace localmdp
