#include "localmdp/analysis/measures/chain_run.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/analysis/time_left.hpp"
#include "localmdp/analysis/tuning.hpp"
#include "localmdp/guess/linear/chain_flow.hpp"
#include "localmdp/options/log.hpp"

namespace localmdp {

ChainRun::ChainRun(Model& model, const Policy& policy, Options options)
    : options_(std::move(options)),
      determinism_(model, policy),
      solver_(determinism_.model(), determinism_.query(), tuning_of(options_).search) {}

Options ChainRun::options() const { return left_of(options_, clock_.seconds()); }

Result ChainRun::run(const Take& take, Probe& probe) {
  Result result = solver_.run(options_);
  if (result.status != Status::needs_promise && result.status != Status::infinite) {
    if (!is_limit(result.status)) close_if_small();
    if (const auto limit = follow_flows(take)) result.status = *limit;
  }
  determinism_.confirm(options_.stop, options().time_limit);
  result.bounds = solver_.bounds();
  result.states = region().size();
  solver_.proven().used().add_to(result);
  probe.examine(solver_.proven(), solver_.proven().used(), result.states);
  solver_.outlook(result.status).add_to(result);
  return result;
}

/// The cost's promises say nothing of a measure, and a chain without a frontier needs none.
void ChainRun::close_if_small() {
  constexpr std::size_t kFew = 20'000;
  if (FlowBounds::applies_to(region()) || region().leaves_controls_open() ||
      !is_stationary(region().model().problem()))
    return;
  const std::size_t most = std::min(options_.max_states, kFew + 2 * region().size());
  Limits limits(options());
  // Along a single queue, each wave is one state.
  for (std::size_t scanned = 0, waves = 0; region().frontier_size() > 0 && waves < kFew / 20;
       ++waves) {
    if (region().size() + region().frontier_size() > most) return;
    std::vector<StateId> wave;
    for (; scanned < region().met().size(); ++scanned) {
      if (region().on_frontier(region().met()[scanned])) wave.push_back(region().met()[scanned]);
    }
    if (!solver_.include(wave, limits)) return;
  }
}

// The frontier widens the bounds on the cost and those on a measure by the same flow.
std::optional<Status> ChainRun::follow_flows(const Take& take) {
  constexpr int kMostRounds = 8;
  std::optional<Status> limit;
  for (int round = 0; round < kMostRounds && FlowBounds::applies_to(region()); ++round) {
    // What has been explored is put to use, even if the time is up.
    Options patient = options();
    patient.time_limit = std::max(patient.time_limit, 0.05 + options_.time_limit / 10);
    const auto flow = FlowBounds::proven(
        region(), guess_flow(region(), tuning_of(options_).search.linear, Limits(patient)));
    const double too_wide = flow ? take(*flow) : 1000;
    log_line(options_, "the flow on {} states {}", region().size(),
             !flow          ? "proves nothing"
             : too_wide > 1 ? "leaves a gap"
                            : "meets the gap");
    if (too_wide <= 1) return std::nullopt;
    if (limit || region().frontier_size() == 0 || (!flow && round > 1)) break;
    const std::size_t before = region().size();
    Options finer = options();
    finer.gap = {0, solver_.bounds().width() / std::min(2 * too_wide, 1e6)};
    if (const Status status = solver_.run(finer).status; is_limit(status)) limit = status;
    if (region().size() == before) break;
  }
  return limit;
}

void take_in(Result& all, const Result& part) {
  for (const auto list : {&Result::trusted, &Result::derived}) {
    for (const std::string& kind : part.*list) {
      if (std::ranges::count(all.*list, kind) == 0) (all.*list).push_back(kind);
    }
  }
  all.states = std::max(all.states, part.states);
  if (!all.warning) all.warning = part.warning;
}

}  // namespace localmdp
