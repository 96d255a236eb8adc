#include "localmdp/events/event_rows.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/narrowed.hpp"

namespace localmdp {

EventRows::EventRows(const Problem& problem, Interval declared_costs, const Packing& packing,
                     std::size_t events)
    : problem_(problem),
      declared_costs_(declared_costs),
      packing_(packing),
      events_(events),
      by_control_(packing.words()),
      merger_(events) {}

void EventRows::begin(const Outcomes& outcomes) {
  outcomes_ = &outcomes;
  chances_at_ = nullptr;
  groups_ = {};
  for (std::size_t i = 0; i < outcomes.next.size(); ++i) {
    const Strided& next = outcomes.next[i];
    (next.by_event == 0     ? groups_.control
     : next.by_control == 0 ? groups_.event
                            : groups_.both)
        .push_back(i);
  }
}

void EventRows::add(std::size_t state, ControlId first, std::size_t controls, Batch& out) {
  const Outcomes& given = *outcomes_;
  by_event_.assign(packing_.words() * events_, 0);
  const bool may_fit = pack(groups_.event, state, 0, by_event_);
  const bool has_one_cost = given.cost.by_control == 0 && given.cost_rate.by_control == 0;
  std::optional<double> cost;
  bool is_merged = false;
  Batch::Index first_chance = 0;
  for (std::size_t control = 0; control < controls; ++control) {
    if (!given.allows(state, control)) continue;
    const bool has_new_chances = load_chances(state, control);
    if (has_new_chances || !has_one_cost || !cost) cost = expected_cost(state, control);
    is_merged = is_merged && !has_new_chances;
    Batch::Row row{*cost, problem_.cost_error > 0 ? doubt_about(*cost, state, control) : 0,
                   first + static_cast<ControlId>(control)};
    // The contract takes such a control out, or names it. Where it leads does not matter.
    if (std::isinf(*cost)) {
      out.end_row(row);
      continue;
    }
    const bool is_short = may_fit && add_short_keys(state, control, is_merged, out);
    if (!is_short) add_any_keys(state, control, out);
    const bool is_as_last = is_short && is_merged;
    first_chance = row.first_chance = is_as_last ? first_chance : share_chances(out);
    out.end_row(row);
    is_merged = is_short && groups_.both.empty();
  }
}

/// Returns whether they differ from the last ones.
bool EventRows::load_chances(std::size_t state, std::size_t control) {
  const Strided& given = outcomes_->chances;
  if (given.at(state, control) == chances_at_) return false;
  chances_at_ = given.at(state, control);
  scale_ =
      1 / outcomes_->list_possible(state, control, events_, problem_.rates, possible_, chances_);
  return true;
}

template <class Number>
double EventRows::mean_of(const char* first, std::ptrdiff_t by_event) const {
  const auto chance = [chances = chances_.data()](std::size_t k) { return chances[k]; };
  const auto cost = [=, possible = possible_.data()](std::size_t k) {
    return Strided::load<Number>(first + possible[k] * by_event);
  };
  return narrowed(accurate_dot(possible_.size(), chance, cost) * scale_);
}

/// Under rates it is per unit of time.
double EventRows::expected_cost(std::size_t state, std::size_t control) {
  const Strided& costs = outcomes_->cost;
  const Strided& rates = outcomes_->cost_rate;
  const char* first = costs.at(state, control);
  const std::size_t count = possible_.size();
  const auto chance = [&](std::size_t k) { return chances_[k]; };
  const auto cost = [&](std::size_t k) {
    return costs.exact(first + possible_[k] * costs.by_event);
  };
  double mean = 0;
  if (problem_.rates) {
    const long double running = rates.data != nullptr ? rates.exact(rates.at(state, control)) : 0;
    mean = narrowed(accurate_dot(
        count + 1, [&](std::size_t k) { return k < count ? chance(k) : 1; },
        [&](std::size_t k) { return k < count ? cost(k) : running; }));
  } else {
    mean = costs.by_event == 0                  ? costs.real(first)
           : costs.kind == Strided::Kind::whole ? mean_of<std::int64_t>(first, costs.by_event)
                                                : mean_of<double>(first, costs.by_event);
  }
  if (!(as_cost(mean, problem_.sense) > -kInfinity)) refuse_cost(state, control);
  check_range(mean, declared_costs_, state, control);
  return mean;
}

double EventRows::doubt_about(double mean, std::size_t state, std::size_t control) const {
  const Strided& costs = outcomes_->cost;
  double size = 0;
  for (std::size_t k = 0; k < possible_.size() && mean != 0; ++k)
    size += chances_[k] * std::abs(costs.real(costs.at(state, control, possible_[k])));
  return doubt_about_sign(mean, size);
}

void EventRows::refuse_cost(std::size_t state, std::size_t control) const {
  const auto check = [&](const Strided& costs, std::string_view argument,
                         std::optional<std::size_t> event) {
    const double cost = costs.real(costs.at(state, control, event.value_or(0)));
    if (!(as_cost(cost, problem_.sense) > -kInfinity))
      throw EventFault{argument, state, control, event, fmt::format("the cost is {}", cost)};
  };
  for (const std::uint32_t event : possible_) check(outcomes_->cost, "step", event);
  if (outcomes_->cost_rate.data != nullptr) check(outcomes_->cost_rate, "cost_rate", std::nullopt);
  throw EventFault{"step", state, control, std::nullopt, "the expected cost overflows"};
}

/// Adds these coordinates to the keys of all events. Returns whether they fit short keys.
bool EventRows::pack(std::span<const std::size_t> coordinates, std::size_t state,
                     std::size_t control, std::vector<std::uint64_t>& keys) const {
  const Packing packing = packing_;  // A copy cannot alias the keys.
  std::uint64_t overflow = 0;
  for (const std::size_t i : coordinates) {
    const Strided next = outcomes_->next[i];
    const auto [word, shift] = packing.field(i);
    const char* place = next.at(state, control);
    for (std::uint64_t& key : std::span(keys).subspan(word * events_, events_)) {
      key += packing.code(next.whole(place), overflow) << shift;
      place += next.by_event;
    }
  }
  return packing.fits(overflow);
}

/// Returns false, and adds nothing, unless every event leads to a state with a short key. If
/// `is_merged`, the last row's events went together in the same way.
bool EventRows::add_short_keys(std::size_t state, std::size_t control, bool is_merged, Batch& out) {
  const std::size_t words = packing_.words();
  std::uint64_t overflow = 0;
  std::ranges::fill(by_control_, 0);
  for (const std::size_t i : groups_.control) {
    const Strided& next = outcomes_->next[i];
    const auto [word, shift] = packing_.field(i);
    by_control_[word] += packing_.code(next.whole(next.at(state, control)), overflow) << shift;
  }
  if (!packing_.fits(overflow)) return false;
  if (!is_merged) {
    keys_ = by_event_;
    if (!pack(groups_.both, state, control, keys_)) return false;
    merger_.merge(keys_.data(), words, events_, possible_, chances_.data());
  }
  const std::span events = merger_.events();
  row_.resize(words * events.size());
  for (std::size_t w = 0; w < words; ++w) {
    const std::uint64_t* keys = keys_.data() + w * events_;
    const std::uint64_t own = by_control_[w];
    for (std::size_t k = 0; k < events.size(); ++k) row_[k * words + w] = keys[events[k]] + own;
  }
  out.add_successors({reinterpret_cast<const char*>(row_.data()), row_.size() * sizeof row_[0]},
                     events.size());
  return true;
}

/// It looks only at the possible events, and checks each coordinate.
void EventRows::add_any_keys(std::size_t state, std::size_t control, Batch& out) {
  std::vector<std::int64_t> point(packing_.coordinates());
  keys_.resize(point.size() * events_);
  for (const std::uint32_t event : possible_) {
    for (std::size_t i = 0; i < point.size(); ++i)
      keys_[i * events_ + event] =
          static_cast<std::uint64_t>(outcomes_->coordinate(i, state, control, event));
  }
  merger_.merge(keys_.data(), point.size(), events_, possible_, chances_.data());
  for (const std::uint32_t event : merger_.events()) {
    for (std::size_t i = 0; i < point.size(); ++i)
      point[i] = static_cast<std::int64_t>(keys_[i * events_ + event]);
    out.add_successors(packing_.key(point), 1);
  }
}

/// Returns where the merged chances lie in the batch.
Batch::Index EventRows::share_chances(Batch& out) const {
  const std::span chances = merger_.chances();
  if (out.chances.size() < chances.size() ||
      !std::ranges::equal(chances, std::span(out.chances).last(chances.size())))
    out.chances.insert(out.chances.end(), chances.begin(), chances.end());
  return static_cast<Batch::Index>(out.chances.size() - chances.size());
}

}  // namespace localmdp
