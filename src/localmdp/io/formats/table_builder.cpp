// Collects the rows. table_finish.cpp makes the table of them.
#include "localmdp/io/formats/table_builder.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/format.h>

#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/support/memory.hpp"

namespace localmdp {
namespace {

constexpr std::size_t kEntriesBetweenMemoryChecks = std::size_t{1} << 20;
constexpr std::size_t kNamesLookedUpTogether = 64;

StateId intern_pair(StateTable& pairs, StateId state, ControlId control) {
  const std::array<std::uint32_t, 2> key{state, control};
  return pairs.intern({reinterpret_cast<const char*>(key.data()), sizeof key});
}

}  // namespace

StateId TableBuilder::state(std::string_view name) {
  if (last_state_ && table_.state_names.key(*last_state_) == name) return *last_state_;
  return last_state_.emplace(table_.state_names.intern(name));
}

TableBuilder::ChoiceId TableBuilder::choice(StateId state, std::string_view control,
                                            std::size_t line) {
  stop_.tick();
  const ControlId name = table_.control_names.intern(control);
  has_choices_.resize(table_.state_names.size());
  const bool returns = has_choices_[state] && choices_.end()[-1].state != state;
  if (returns && !choice_ids_) index_choices();
  has_choices_[state] = true;

  auto id = static_cast<ChoiceId>(choices_.size());
  if (choice_ids_) {
    id = intern_pair(*choice_ids_, state, name);
  } else {
    last_choice_of_control_.resize(table_.control_names.size(), kNoChoice);
    ChoiceId& last = last_choice_of_control_[name];
    if (last == kNoChoice || choices_[last].state != state) last = id;
    id = last;
  }
  if (id == choices_.size())
    choices_.push_back({.line = static_cast<std::uint32_t>(line), .state = state, .control = name});
  return id;
}

void TableBuilder::index_choices() {
  choice_ids_.emplace();
  for (const Choice& known : choices_) {
    stop_.tick();
    intern_pair(*choice_ids_, known.state, known.control);
  }
}

void TableBuilder::add(ChoiceId id, std::string_view next, double probability, double cost,
                       std::size_t line, bool ends) {
  stop_.tick();
  const auto fail = [&](const std::string& cause) { throw Error(located(file_, line, cause)); };
  if (is_no_chance(probability)) probability = 0;
  if (probability < 0)
    fail(fmt::format("the {} {} is negative{}", rates_ ? "rate" : "probability", probability,
                     rates_ ? kIfGenerator : ""));
  if (probability > kLargestCost && rates_)
    fail(fmt::format("the rate {} is beyond {}", probability, kLargestCost));
  Choice& choice = choices_[id];
  if (std::isinf(cost)) {
    if (cost * choice.infinite_sign < 0) fail("the control has the values inf and -inf");
    choice.infinite_sign = cost > 0 ? 1 : -1;
  } else if (!(std::abs(cost) <= kLargestCost)) {
    fail(fmt::format("the value {} is beyond ±{}", cost, kLargestCost));
  }
  if (rates_ && std::exchange(choice.has_cost, true) && cost != choice.costs.lower) {
    fail(
        fmt::format("the value {} differs from the {} of the same control; with rates, a control "
                    "has one value, per unit of time",
                    cost, choice.costs.lower));
  }
  if (rates_) choice.costs = {cost, cost};
  if (probability == 0) return;
  if (entries_.size() >= kMostTransitions)
    fail(fmt::format("more than {} transitions", kMostTransitions));
  if ((entries_.size() + 1) % kEntriesBetweenMemoryChecks == 0 &&
      memory_headroom() < entries_.size() * kBytesPerTransition / 2) {
    fail("the model does not fit into memory");
  }
  if (choice.entries++ == 0) choice.costs = {cost, cost};
  choice.costs = {std::min(choice.costs.lower, cost), std::max(choice.costs.upper, cost)};
  choice.probability += probability;
  choice.weighted_cost += static_cast<long double>(probability) * cost;
  choice.weighted_size += probability * std::abs(cost);
  choice.has_subnormal =
      choice.has_subnormal || !std::isnormal(probability) || std::fpclassify(cost) == FP_SUBNORMAL;
  if (ends) endings_.push_back(static_cast<std::uint32_t>(entries_.size()));
  entries_.push_back({id, 0, probability});
  unnumbered_.emplace_back(next, table_.state_names.prepare(next));
  if (unnumbered_.size() == kNamesLookedUpTogether) number_successors();
}

void TableBuilder::number_successors() {
  const std::span entries(entries_.end() - std::ssize(unnumbered_), entries_.end());
  for (std::size_t k = 0; k < entries.size(); ++k)
    entries[k].next = table_.state_names.guess(unnumbered_[k].second);
  for (std::size_t k = 0; k < entries.size(); ++k) {
    const auto& [name, hash] = unnumbered_[k];
    entries[k].next = table_.state_names.intern(name, hash, entries[k].next);
  }
  unnumbered_.clear();
}

void TableBuilder::allow_cost_error(ChoiceId id, double error) {
  choices_[id].cost_error = std::max(choices_[id].cost_error, error);
}

}  // namespace localmdp
