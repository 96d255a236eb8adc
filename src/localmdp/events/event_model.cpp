#include "localmdp/events/event_model.hpp"

#include <algorithm>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "localmdp/support/suggest.hpp"

namespace localmdp {

EventModel::EventModel(const Problem& problem, Shape shape, Warn warn)
    : CheckedModel(with_an_end(problem)),
      shape_(std::move(shape)),
      packing_(shape_.coordinates),
      rows_(this->problem(), problem.cost_range, packing_, shape_.events),
      contract_(*this, std::move(warn)) {}

std::size_t EventModel::batch_states() const {
  constexpr std::size_t kMostStates = 8192;
  return std::clamp<std::size_t>(shape_.most_cells / (control_count() * shape_.events), 1,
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
    add_states(left.first(std::min(left.size(), batch_states())), out);
  } while (out.size() < states.size() && !out.is_full() && !(enough && enough()));
  contract_.enforce(states, out, false);
}

/// If the controls must be taken in parts, there is only one state.
void EventModel::add_states(std::span<const StateView> states, Batch& out) {
  points_.resize(states.size() * shape_.coordinates);
  for (std::size_t k = 0; k < states.size(); ++k)
    packing_.unpack(states[k], points_.data() + k, states.size());
  const std::size_t part = std::max<std::size_t>(1, shape_.most_cells / shape_.events);
  for (std::size_t first = 0; first < control_count(); first += part) {
    const std::size_t end = std::min(control_count(), first + part);
    const Outcomes outcomes = outcomes_of(points_, first, end);
    rows_.begin(outcomes);
    for (std::size_t k = 0; k < states.size(); ++k) {
      try {
        rows_.add(k, static_cast<ControlId>(first), end - first, out);
      } catch (const EventFault& fault) {
        throw Error(fmt::format(
            "{}: state {}: control {}: {}{}", fault.argument, quote(state_name(states[k])),
            quote(shape_.controls[first + fault.control]),
            fault.event ? "event " + quote(event_name(*fault.event)) + ": " : "", fault.cause));
      }
      if (end == control_count()) out.end_state();
    }
  }
}

std::string_view EventModel::remedy_for_two_answers() const {
  return "Its functions must not draw at random, and must treat each state by itself: write "
         "np.maximum(a, b) and sum(state), as np.max and np.sum run over all states of a batch";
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
