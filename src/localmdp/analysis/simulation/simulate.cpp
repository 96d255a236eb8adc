// Many independent runs go side by side, so that the model is asked about many new states at once,
// and no interval has to allow for the correlation within a run.
#include "localmdp/analysis/simulate.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "localmdp/analysis/simulation/walker.hpp"
#include "localmdp/options/limits.hpp"
#include "localmdp/support/stop_signal.hpp"

namespace localmdp {
namespace {

/// Beyond so many bytes, the states are forgotten and asked for again.
constexpr std::size_t kMostBytesKept = std::size_t{1} << 30;
/// A walker looks up after so many steps, so that a limit is noticed.
constexpr std::uint64_t kStepsAtOnce = 1 << 14;

constexpr std::uint64_t kFewestStepsToSettle = 100;  // Of one run, under the average.

std::size_t walkers_for(std::uint64_t steps) {
  return static_cast<std::size_t>(
      std::clamp(std::sqrt(static_cast<double>(steps)) / 16, 32.0, 1024.0));
}

class Simulator {
 public:
  Simulator(Model& model, const Policy& policy, std::span<const Measure> measures,
            SimulationPlan plan, const Options& options)
      : model_(model), measures_(measures), options_(options), terrain_(model, policy, measures) {
    const std::size_t count = walkers_for(plan.steps);
    each_ = (plan.steps + count - 1) / count;
    for (std::size_t k = 0; k < count; ++k)
      walkers_.emplace_back(model.problem(), plan.seed, k, terrain_.width()).begin(terrain_);
  }

  Simulation run() {
    const std::vector samples =
        admits(model_.problem(), Promise::Kind::lyapunov) ? long_runs() : episodes();
    result_.value = samples.front().estimate("");
    for (std::size_t k = 1; k < samples.size(); ++k)
      result_.measures.push_back(samples[k].estimate(measures_[k - 1].name));
    for (const Walker& walker : walkers_) result_.steps += walker.made;
    result_.runs = samples.front().count();
    result_.states = terrain_.asked();
    result_.path = std::move(walkers_.front().path);
    result_.seconds = limits_.seconds();
    return std::move(result_);
  }

 private:
  using Sums = std::vector<std::vector<double>>;  // By walker.

  /// The runs go in stretches that double. The last two count, which leaves out the first quarter.
  std::vector<Sample> long_runs() {
    std::array<Sums, 2> last;
    for (int halvings = std::max(2, std::ilogb(static_cast<double>(each_)) - 4); halvings >= 0;
         --halvings) {
      if (!advance(std::max<std::uint64_t>(each_ >> halvings, walkers_.front().made + 1),
                   UINT64_MAX))
        break;
      last[0] = std::exchange(last[1], {});
      for (Walker& walker : walkers_)
        last[1].push_back(std::exchange(walker.sums, std::vector<double>(terrain_.width())));
    }
    std::vector<Sample> means(1 + measures_.size());
    for (std::size_t k = 0; k < means.size(); ++k) {
      Sample change;
      for (std::size_t w = 0; w < last[0].size(); ++w) {
        const std::vector<double>& early = last[0][w];
        const std::vector<double>& late = last[1][w];
        const std::size_t own = Terrain::kCost + k;
        means[k].add((early[own] + late[own]) / (early[Terrain::kTime] + late[Terrain::kTime]));
        change.add(late[own] / late[Terrain::kTime] - early[own] / early[Terrain::kTime]);
      }
      // That is three standard errors, which chance alone hardly ever gives.
      if (std::abs(change.mean()) > 1.5 * change.half_width() + 1e-9 * std::abs(means[k].mean()))
        result_.warning = fmt::format(
            "The mean of {} has not settled, so its interval is not to be relied on. Take more "
            "steps; if it goes on "
            "moving, the rule may be unstable.",
            k == 0 ? "the value" : quoted_measure(measures_[k - 1]));
    }
    if (each_ < kFewestStepsToSettle)
      result_.warning = "The means have not settled, as the runs are too short. Take more steps.";
    return means;
  }

  /// An episode that has begun is finished, as the long ones would else be left out.
  std::vector<Sample> episodes() {
    constexpr std::uint64_t kPatience = 8;
    const Problem& problem = model_.problem();
    advance(kPatience * each_ + (is_stationary(problem) ? 1000 : step_limit(problem)), each_);
    std::vector<Sample> all(1 + measures_.size());
    std::size_t cut = 0;
    for (Walker& walker : walkers_) {
      if (!walker.has_ended && !result_.limit) {
        walker.end_episode(0);
        ++cut;
      }
      for (std::size_t k = 0; k < all.size(); ++k) all[k].add(walker.episodes[k]);
    }
    if (cut > 0)
      result_.warning = fmt::format(
          "The means have not settled, as {} episodes were cut off before their end. Take more "
          "steps; "
          "if that does not help, the process may never end.",
          cut);
    return all;
  }

  /// Until each walker has made `steps`, or has ended an episode after `enough`. Returns false at a
  /// limit.
  bool advance(std::uint64_t steps, std::uint64_t enough) {
    try {
      for (std::vector<Walker*> going; find_going(steps, going), !going.empty();) {
        const std::uint64_t before = going.front()->made;
        threads_.for_arcs(going.size() * stride_)
            .for_each_shard(going.size(), [&](Threads::Shard shard) {
              for (Walker* own : std::span(going).subspan(shard.first, shard.end - shard.first))
                own->walk(terrain_, std::min(steps, own->made + kStepsAtOnce));
            });
        stride_ = (3 * stride_ + going.front()->made - before) / 4;
        end_episodes(going, enough);
        learn_places(going);
        result_.limit = limits_.reached(terrain_.bytes());
        if (terrain_.asked() >= options_.max_states) result_.limit = Status::state_limit;
        if (result_.limit) return false;
      }
    } catch (const Stopped&) {
      result_.limit = limits_.stopped().value_or(Status::interrupted);
    } catch (const std::bad_alloc&) {
      result_.limit = Status::memory_limit;
    }
    return !result_.limit;
  }

  void find_going(std::uint64_t steps, std::vector<Walker*>& going) {
    going.clear();
    for (Walker& walker : walkers_) {
      if (walker.made < steps && !walker.has_ended) going.push_back(&walker);
    }
  }

  void end_episodes(std::span<Walker* const> going, std::uint64_t enough) {
    for (Walker* own : going) {
      if (!own->has_ended) continue;
      own->end_episode(own->step == step_limit(model_.problem())
                           ? terminal_cost_at(terrain_.state_at(own->place))
                           : 0);
      if (own->made < enough) own->begin(terrain_);
    }
  }

  double terminal_cost_at(StateView state) {
    if (!model_.problem().terminal_costs) return 0;
    const StateId id = ends_.intern(state);
    if (id < terminal_costs_.size()) return terminal_costs_[id];
    Transitions answer;
    oracle_of(model_)->ask(state, answer);
    return terminal_costs_.emplace_back(
        answer.controls().empty() ? 0 : terminal_costs(model_, {&state, 1}).front());
  }

  void learn_places(std::span<Walker* const> going) {
    if (terrain_.bytes() > std::min(kMostBytesKept, options_.max_memory / 4)) start_anew();
    std::vector<Terrain::Place> unknown;
    for (const Walker* own : going) {
      if (!own->has_ended && terrain_.spot(own->place).number == Terrain::kUnknown)
        unknown.push_back(own->place);
    }
    std::ranges::sort(unknown);
    unknown.erase(std::ranges::unique(unknown).begin(), unknown.end());
    if (!unknown.empty()) terrain_.learn(unknown, limits_.enough());
  }

  void start_anew() {
    std::vector<StateKey> states;
    states.reserve(walkers_.size());
    for (const Walker& walker : walkers_) states.emplace_back(terrain_.state_at(walker.place));
    terrain_.forget();
    for (std::size_t k = 0; k < states.size(); ++k)
      walkers_[k].place = terrain_.place_of(states[k], walkers_[k].step);
  }

  Model& model_;
  std::span<const Measure> measures_;
  const Options& options_;
  Limits limits_{options_};
  Threads threads_ = limits_.threads(20'000);
  Terrain terrain_;
  std::vector<Walker> walkers_;
  std::uint64_t each_ = 0;    // The steps of one walker.
  std::uint64_t stride_ = 0;  // About how many it makes before it has to wait.
  StateTable ends_;
  std::vector<double> terminal_costs_;  // By those.
  Simulation result_{};
};

}  // namespace

Simulation simulate(Model& model, const Policy& policy, const std::vector<Measure>& measures,
                    SimulationPlan plan, const Options& options) {
  check_measures(measures);
  if (plan.steps < 1 || plan.steps > SimulationPlan::kMostSteps)
    throw Error(fmt::format("steps must lie between 1 and {}, not {}", SimulationPlan::kMostSteps,
                            plan.steps));
  return Simulator(model, policy, measures, plan, options).run();
}

}  // namespace localmdp
