#include "localmdp/mdp/policies/choices.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "localmdp/mdp/models/controls.hpp"
#include "localmdp/mdp/policies/rule.hpp"

namespace localmdp {

void Choices::clear(Enough enough) {
  enough_ = std::move(enough);
  states_.clear();
  offered_.clear();
  shares_.clear();
  faulty_.clear();
}

std::span<const ControlId> Choices::controls(std::size_t k) const {
  const std::size_t end = k + 1 < size() ? states_[k + 1].first_control : offered_.size();
  return std::span(offered_).first(end).subspan(states_[k].first_control);
}

bool Choices::goes_on_to(std::size_t k) {
  if (k > 0 && k < size() && enough_ && enough_()) {
    offered_.resize(states_[k].first_control);
    states_.resize(k);
  }
  return k < size();
}

bool Choices::take(std::size_t k, std::span<const Share> shares) {
  double sum = 0;
  for (const Share& share : shares) sum += share.probability > 0 ? share.probability : HUGE_VAL;
  if (!(std::abs(sum - 1) <= kProbabilityTolerance)) return false;
  states_[k].first_share = shares_.size();
  states_[k].share_count = shares.size();
  shares_.insert(shares_.end(), shares.begin(), shares.end());
  if (shares.size() == 1) shares_.back().probability = 1;
  faulty_.erase(k);
  return true;
}

void Choices::take(std::size_t k, const Mix& mix) {
  if (mix.empty()) return;
  scratch_.clear();
  bool is_valid = !mix_fault(mix);
  for (const ControlChance& part : mix) {
    if (!is_valid || is_no_chance(part.probability)) continue;
    const auto position = position_of(k, part.control);
    is_valid = position.has_value();
    const auto place =
        std::ranges::lower_bound(scratch_, position.value_or(0), {}, &Share::position);
    if (place != scratch_.end() && place->position == position) {
      place->probability += part.probability;
    } else {
      scratch_.insert(place, {position.value_or(0), part.probability});
    }
  }
  if (!is_valid || !take(k, std::span<const Share>(scratch_))) faulty_[k] = mix;
}

std::optional<std::size_t> Choices::position_of(std::size_t k, const std::string& name) {
  const std::span offered = controls(k);
  if (const auto known = named_.find(name); known != named_.end()) {
    const auto found = std::ranges::find(offered, known->second);
    if (found != offered.end()) return found - offered.begin();
  }
  const auto position = find_control(*model_, offered, name);
  if (position) named_[model_->control_name(offered[*position])] = offered[*position];
  return position;
}

const Mix* Choices::faulty(std::size_t k) const {
  const auto found = faulty_.find(k);
  return found != faulty_.end() ? &found->second : nullptr;
}

Mix Choices::mix(std::size_t k) const {
  if (const Mix* given = faulty(k)) return *given;
  Mix named;
  for (const auto& [position, probability] : taken(k))
    named.push_back({probability, model_->control_name(controls(k)[position])});
  return named;
}

}  // namespace localmdp
