#include "localmdp/events/event_model.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "localmdp/mdp/determinism_check.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/support/stop_signal.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

/// Allows for EventRows::doubt_about, where the sign of a cost is open and decides on a total.
Problem with_doubts(Problem problem) {
  const bool has_both_signs = problem.cost_range.lower < 0 && problem.cost_range.upper > 0;
  if (has_both_signs && uses_only_sign_of_costs(problem)) problem.cost_error = kLargestCost;
  return problem;
}

}  // namespace

EventModel::EventModel(const Problem& problem, Shape shape, Warn warn)
    : CheckedModel(with_doubts(with_an_end(problem))),
      shape_(std::move(shape)),
      packing_(shape_.coordinates),
      declared_costs_(problem.cost_range),
      contract_(*this, warn) {
  if (shape_.events.size() == 1) return;
  if (problem.rates) throw Error("rates take no stages, as no time would pass between them");
  const auto ask = [this](std::size_t stage, std::span<const std::int64_t> points) {
    return outcomes_of(stage, points, 0, 1);
  };
  staged_.emplace(this->problem(), declared_costs_, packing_,
                  StagedRows::Source{ask, shape_.events, shape_.most_cells, std::move(warn)});
}

ModelTraits EventModel::traits() const {
  return {.batch_states = batch_states(),
          .has_list_of_controls = true,
          .remedy_for_two_answers = remedy_for_two_answers()};
}

std::size_t EventModel::pairs() const {
  return std::accumulate(shape_.events.begin() + 1, shape_.events.end(),
                         control_count() * shape_.events[0]);
}

std::size_t EventModel::batch_states() const {
  constexpr std::size_t kMostStates = 8192;
  return std::clamp<std::size_t>(shape_.most_cells / (control_count() * shape_.events[0]), 1,
                                 kMostStates);
}

void EventModel::expand(StateView state, Transitions& out) {
  one_.clear();
  add_states({&state, 1}, one_);
  contract_.enforce(state, one_, 0, out);
}

void EventModel::expand_batch(std::span<const StateView> states, Batch& out, const Enough& enough) {
  do {
    const std::span left = states.subspan(out.size());
    add_states(left.first(std::min(left.size(), batch_states())), out, enough);
  } while (out.size() < states.size() && !out.is_full() && !(enough && enough()));
  contract_.enforce(states, out, false);
}

/// If the controls must be taken in parts, there is only one state, and a limit may cut it short.
void EventModel::add_states(std::span<const StateView> states, Batch& out, const Enough& enough) {
  points_.resize(states.size() * shape_.coordinates);
  for (std::size_t k = 0; k < states.size(); ++k)
    packing_.unpack(states[k], points_.data() + k, states.size());
  note_extremes(states);
  const std::size_t part = std::max<std::size_t>(1, shape_.most_cells / shape_.events[0]);
  for (std::size_t first = 0; first < control_count(); first += part) {
    if (first > 0 && enough && enough()) throw Stopped();
    const std::size_t end = std::min(control_count(), first + part);
    const Outcomes outcomes = outcomes_of(0, points_, first, end);
    try {
      add_rows(outcomes, states.size(), first, end, out);
    } catch (const EventFault& fault) {
      throw Error(message_of(fault, states[fault.state], first + fault.control));
    }
  }
}

std::string EventModel::message_of(const EventFault& fault, StateView state,
                                   std::size_t control) const {
  const bool is_later = fault.stage > 0;
  return fmt::format(
      "{}{}: state {}: control {}: {}{}{}",
      is_later  ? fmt::format("stage {}, which is then[{}]: ", fault.stage + 1, fault.stage - 1)
      : staged_ ? "stage 1: "
                : "",
      fault.argument, quoted_state(*this, state), quoted_control(*this, shape_.controls[control]),
      is_later ? fmt::format("interim state ({}): ", fmt::join(fault.interim, ", ")) : "",
      fault.event ? "event " + printable(event_name(fault.stage, *fault.event)) + ": " : "",
      fault.cause);
}

/// Each shard but the first fills a batch of its own.
void EventModel::add_rows(const Outcomes& outcomes, std::size_t states, std::size_t first_control,
                          std::size_t end_control, Batch& out) {
  const std::size_t controls = end_control - first_control;
  const auto add_each = [&](auto& rows, std::size_t first, std::size_t end, Batch& batch) {
    for (std::size_t k = first; k < end; ++k) {
      rows.add(k, static_cast<ControlId>(first_control), controls, batch);
      if (end_control == control_count()) batch.end_state();
    }
  };
  if (staged_) {
    staged_->begin(outcomes, states, controls);
    return add_each(*staged_, 0, states, out);
  }
  const Threads threads = out.threads.for_arcs(states * controls * shape_.events[0]);
  const std::size_t shards = threads.count() > 1 && states > 1 ? Threads::shards_of(states) : 1;
  while (shards_.size() < shards)
    shards_.push_back({EventRows(problem(), declared_costs_, packing_, shape_.events[0]), {}});
  const auto fill = [&](Threads::Shard shard) {
    auto& [rows, own] = shards_[shard.number];
    own.clear();
    rows.begin(outcomes);
    add_each(rows, shard.first, shard.end, shard.number == 0 ? out : own);
  };
  if (shards == 1) return fill({0, 0, states});
  threads.for_each_shard(states, fill);
  for (std::size_t k = 1; k < shards; ++k) out.append(shards_[k].batch);
}

void EventModel::note_extremes(std::span<const StateView> states) {
  constexpr std::size_t kMostCoordinates = 8;
  extremes_.resize(2 * std::min(shape_.coordinates, kMostCoordinates));
  for (std::size_t e = 0; e < extremes_.size(); ++e) {
    const std::span values = std::span(points_).subspan(e / 2 * states.size(), states.size());
    const auto found =
        e % 2 == 0 ? std::ranges::max_element(values) : std::ranges::min_element(values);
    const std::int64_t value = e % 2 == 0 ? *found : -*found;
    if (value <= extremes_[e].value) continue;
    extremes_[e] = {value, StateKey(states[static_cast<std::size_t>(found - values.begin())])};
    has_new_extremes_ = true;
  }
}

bool EventModel::confirm_answers(Then /*then*/) {
  try {
    check_arithmetic();
    if (has_new_extremes_ && batch_states() > 1) ask_extremes_again();
  } catch (...) {
    extremes_.clear();  // The caller may go on without those states.
    has_new_extremes_ = false;
    throw;
  }
  has_new_extremes_ = false;
  return true;
}

void EventModel::ask_extremes_again() {
  std::set<StateView> distinct;
  for (const Extreme& extreme : extremes_) distinct.insert(extreme.state);
  std::vector<StateView> states(distinct.begin(), distinct.end());
  states.resize(std::min(states.size(), batch_states()));
  Batch together;
  add_states(states, together);
  Transitions first;
  Transitions again;
  for (std::size_t k = 0; k < states.size(); ++k, first.clear(), again.clear()) {
    contract_.enforce(states[k], together, k, first);
    EventModel::expand(states[k], again);
    if (!are_alike(*this, first, again)) throw Error(two_answers(*this, states[k]));
  }
}

std::string_view EventModel::remedy_for_two_answers() const {
  return "Its functions must not draw at random, and must treat each state by itself: write "
         "np.maximum(a, b) and sum(state), as np.max, np.sum and np.any run over all states of a "
         "batch";
}

std::string EventModel::state_name(StateView state) const {
  const auto point = state_coordinates(state).value_or(std::vector<std::int64_t>());
  return shape_.is_number ? std::to_string(point.front())
                          : fmt::format("[{}]", fmt::join(point, ","));
}

std::optional<std::vector<std::int64_t>> EventModel::state_coordinates(StateView state) const {
  std::vector<std::int64_t> point(shape_.coordinates);
  packing_.unpack(state, point.data());
  return point;
}

}  // namespace localmdp
