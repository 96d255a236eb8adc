#include "localmdp/analysis/simulation/terrain.hpp"

#include <algorithm>
#include <numeric>

#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/typed_model.hpp"
#include "localmdp/support/stop_signal.hpp"

namespace localmdp {

// A promise plays no part.
Terrain::Terrain(Model& model, const Policy& policy, std::span<const Measure> measures)
    : model_(model),
      selector_(model, rule_of(policy)->stability() ? with_stability(policy, nullptr) : policy),
      measures_(measures) {
  batch_.capacity = Batch::kLarge;
}

Terrain::Place Terrain::place_of(StateView state, std::size_t step) {
  if (by_step_)
    state = key_ =
        StateCodec<std::uint32_t>::encode(static_cast<std::uint32_t>(step)).append(state);
  const Place place = places_.intern(state);
  if (place == spots_.size()) spots_.push_back({});
  return place;
}

std::uint32_t Terrain::step_at(Place place) const {
  return by_step_ ? StateCodec<std::uint32_t>::decode(
                        places_.key(place).substr(0, sizeof(std::uint32_t)))
                  : 0;
}

void Terrain::forget() {
  places_ = {};
  spots_.resize(0);
  arcs_.resize(0);
  amounts_.resize(0);
}

void Terrain::learn(std::span<const Place> places, const Enough& enough) {
  std::vector left(places.begin(), places.end());
  if (by_step_) std::ranges::stable_sort(left, {}, [&](Place place) { return step_at(place); });
  std::vector<StateKey> keys;
  keys.reserve(left.size());
  for (const Place place : left) keys.emplace_back(state_at(place));
  const std::vector<StateView> states(keys.begin(), keys.end());
  model_.announce(states);
  for (std::size_t done = 0; done < left.size(); done += batch_.size()) {
    if (enough()) throw Stopped();
    const std::uint32_t step = step_at(left[done]);
    std::size_t end = done;
    while (end < left.size() && step_at(left[end]) == step) ++end;
    batch_.clear();
    oracle_->expand_batch(std::span(states).subspan(done, end - done), batch_, enough);
    take_in(std::span(left).subspan(done, batch_.size()), std::span(states).subspan(done), step);
  }
}

void Terrain::take_in(std::span<const Place> places, std::span<const StateView> states,
                      std::uint32_t step) {
  choices_.clear();
  for (std::size_t k = 0; k < places.size(); ++k) {
    choices_.add_state(states[k]);
    for (const Batch::Row& row : batch_.rows_of(k)) choices_.offer(row.control);
  }
  (by_step_ ? selector_.at_step(step) : selector_).select(choices_);
  occasions_ = {};
  counts_for_.clear();
  for (std::size_t k = 0; k < places.size(); ++k) add_spot(places[k], k, step);
  asked_ += places.size();
  for (std::size_t m = 0; m < measures_.size(); ++m) {
    const std::vector readings = readings_of(model_, measures_[m], occasions_);
    for (std::size_t k = 0; k < readings.size(); ++k)
      amounts_[counts_for_[k].first + kCost + 1 + m] += counts_for_[k].second * readings[k].value;
  }
}

// Under rates a mix has the mean of its controls' rates, and each stay counts with its mean length.
void Terrain::add_spot(Place place, std::size_t answer, std::uint32_t step) {
  const Problem& problem = model_.problem();
  const std::size_t controls = batch_.rows_of(answer).size();
  const Share only{0, 1};
  std::span taken = choices_.taken(answer);
  if (taken.empty() && controls > 1)
    throw Error("the policy leaves state " + quoted_state(model_, choices_.state(answer)) +
                " open, but a simulation needs a control there");
  if (taken.empty() && controls == 1) taken = {&only, 1};

  const std::size_t first_arc = arcs_.size();
  const std::size_t first = amounts_.size();
  if (first_arc >= kUnknown / 2) throw std::bad_alloc();
  double total = 0;
  double shares = 0;
  for (const auto& [position, share] : taken) {
    const std::size_t row = batch_.first_row(answer) + position;
    const std::span chances = batch_.chances_of(row);
    const double scale =
        problem.rates ? share : share / std::accumulate(chances.begin(), chances.end(), 0.0);
    for (std::size_t arc = batch_.first_arc(row); const double chance : chances)
      arcs_.push_back({total += scale * chance, place_of(batch_.successor(arc++), step + 1)});
    shares += share;
  }
  for (std::size_t arc = first_arc; arc < arcs_.size(); ++arc) arcs_[arc].end /= total;
  const double rate = taken.empty() ? 1 : total / shares;
  const double time = problem.rates ? 1 / (rate + problem.discount_rate) : 1;
  amounts_.resize(first + width(), 0);
  amounts_[first + kTime] = time;
  amounts_[first + kDiscount] = problem.discount_rate > 0 ? rate * time
                                : problem.alpha > 0       ? problem.alpha
                                                          : 1;
  for (const auto& [position, share] : taken) {
    const Batch::Row& row = batch_.rows_of(answer)[position];
    amounts_[first + kCost] += share / shares * time * row.cost;
    if (measures_.empty()) continue;
    occasions_.add(choices_.state(answer), row.control);
    counts_for_.emplace_back(first, share / shares * time);
  }
  spots_[place] = {static_cast<std::uint32_t>(first_arc), static_cast<std::uint32_t>(arcs_.size()),
                   static_cast<std::uint32_t>(first / width())};
}

}  // namespace localmdp
