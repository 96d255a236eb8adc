#include "localmdp/dense/scout.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "localmdp/events/packing.hpp"

namespace localmdp::dense {
namespace {

constexpr std::size_t kCellsAtOnce = std::size_t{1} << 18;

/// Returns whether the event is possible, and leads to a state.
bool read_next(const Outcomes& outcomes, std::size_t state, std::size_t control, std::size_t event,
               Point& next) {
  if (!(outcomes.chances.real(outcomes.chances.at(state, control, event)) > 0)) return false;
  for (std::size_t i = 0; i < next.size(); ++i) {
    next[i] = outcomes.next[i].whole(outcomes.next[i].at(state, control, event));
    if (next[i] < -kLargestCoordinate || next[i] > kLargestCoordinate) return false;
  }
  return true;
}

}  // namespace

Scout::Scout(CompiledModel& compiled, Chooser chooser)
    : compiled_(compiled), chooser_(std::move(chooser)), waiting_(compiled.draws().stages.size()) {
  for (const Draw& draw : compiled.draws().stages) records_.emplace_back(2 * draw.coordinates + 2);
}

// Of two that lie as far out along an axis, the one further along the diagonal has more to give.
void Scout::note(std::size_t stage, const Point& state) {
  const std::int64_t sum = std::accumulate(state.begin(), state.end(), std::int64_t{0});
  for (std::size_t k = 0; k < records_[stage].size(); ++k) {
    const std::int64_t sign = k % 2 == 0 ? 1 : -1;
    const std::pair score(sign * (k / 2 < state.size() ? state[k / 2] : sum), sign * sum);
    if (score > records_[stage][k].score) records_[stage][k] = {score, state, true};
  }
}

bool Scout::explore(std::span<const Point> states, std::size_t steps, bool is_thorough) {
  for (const Point& state : states) note(0, state);
  if (is_thorough) waiting_[0].insert(states.begin(), states.end());
  for (; steps > 0; --steps, is_thorough = false) {
    for (std::size_t stage = 0; stage < records_.size(); ++stage) follow_new(stage, is_thorough);
    if (std::ranges::none_of(records_[0], &Record::is_new)) return true;
  }
  return false;
}

void Scout::follow_new(std::size_t stage, bool is_thorough) {
  for (Record& record : records_[stage]) {
    if (std::exchange(record.is_new, false)) waiting_[stage].insert(record.state);
  }
  const std::vector<Point> states(waiting_[stage].begin(), waiting_[stage].end());
  waiting_[stage].clear();
  const FormulaOutcomes& formula = compiled_.outcomes(stage);
  const std::size_t most = 1 + kCellsAtOnce / (formula.controls() * formula.events());
  for (std::size_t first = 0; first < states.size(); first += most) {
    compiled_.formula().heed();
    follow(stage, std::span(states).subspan(first, std::min(most, states.size() - first)),
           is_thorough);
  }
}

void Scout::follow(std::size_t stage, std::span<const Point> states, bool is_thorough) {
  Point points;
  for (std::size_t i = 0; i < states.front().size(); ++i) {
    for (const Point& state : states) points.push_back(state[i]);
  }
  const FormulaOutcomes& formula = compiled_.outcomes(stage);
  const Outcomes outcomes = formula.at(points).outcomes;
  const std::vector taken = taken_at(stage, states, outcomes);
  const std::size_t ahead = (stage + 1) % records_.size();
  Point next(outcomes.next.size());
  for (std::size_t k = 0; k < states.size(); ++k) {
    for (const std::size_t control : taken[k].controls) {
      for (std::size_t event = 0; event < formula.events(); ++event) {
        if (!read_next(outcomes, k, control, event, next)) continue;
        note(ahead, next);
        if (is_thorough && ahead > 0) waiting_[ahead].insert(next);
      }
    }
  }
}

std::vector<Chooser::Offer> Scout::taken_at(std::size_t stage, std::span<const Point> states,
                                            const Outcomes& outcomes) {
  const FormulaOutcomes& formula = compiled_.outcomes(stage);
  std::vector<Chooser::Offer> offers;
  for (std::size_t k = 0; k < states.size(); ++k) {
    Chooser::Offer& offer = offers.emplace_back(Chooser::Offer{states[k], {}});
    for (std::size_t u = 0; u < formula.controls(); ++u) {
      bool is_allowed = outcomes.allows(k, u);
      for (std::size_t event = 0; event < formula.events() && is_allowed; ++event)
        is_allowed = !std::isinf(outcomes.cost.real(outcomes.cost.at(k, u, event))) ||
                     !(outcomes.chances.real(outcomes.chances.at(k, u, event)) > 0);
      if (is_allowed) offer.controls.push_back(u);
    }
  }
  if (stage > 0 || chooser_.leaves_all()) return offers;
  const std::vector answers = chooser_.ask(offers);
  for (std::size_t k = 0; k < offers.size(); ++k) {
    if (answers[k].empty()) continue;
    offers[k].controls.clear();
    for (const Share& share : answers[k]) offers[k].controls.push_back(share.position);
  }
  return offers;
}

std::vector<Box> Scout::boxes() const {
  std::vector<Box> all;
  for (const std::vector<Record>& own : records_) {
    Box& box = all.emplace_back(own.size() / 2 - 1, Extent{0, 0});
    for (std::size_t i = 0; i < box.size() && !own[0].state.empty(); ++i)
      box[i] = {own[2 * i + 1].state[i], own[2 * i].state[i]};
  }
  return all;
}

std::vector<Point> Scout::extremes() const {
  std::set<Point> distinct;
  for (const Record& record : records_[0]) distinct.insert(record.state);
  return {distinct.begin(), distinct.end()};
}

}  // namespace localmdp::dense
