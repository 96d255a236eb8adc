#include "localmdp/proof/box/box_bounds.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/mdp/sign.hpp"
#include "localmdp/support/outward.hpp"

namespace localmdp {

BoxBounds::BoxBounds(dense::Sweeper sweeper, const Problem& problem, std::vector<Start> starts)
    : sweeper_(std::move(sweeper)), problem_(problem), starts_(std::move(starts)) {}

Interval BoxBounds::reported(Pair bounds) const {
  return as_costs(widened(as_interval(bounds)), problem_.sense);
}
Interval BoxBounds::at_start() const { return reported(at_start_); }
Interval BoxBounds::of_last_test() const { return reported(of_last_test_); }

// Until the members are known to be closed, only the NaN of all other states can show that.
dense::Sweeper* BoxBounds::for_guessing() {
  offset_.reset();
  return is_closed_ ? &sweeper_ : nullptr;
}

Pair BoxBounds::at(std::size_t place) const {
  const double value = sweeper_.values()[place];
  return differs_by_state() ? across(Pair{value, value}, as_interval(*offset_)) : *offset_;
}

/// A backup goes through the sums of all stages. No value among them exceeds all costs and the
/// largest old value together.
double BoxBounds::margin_for(const dense::Changes& changes) const {
  std::size_t terms = 0;
  double size = 2 * changes.size;
  double error = 1e-190;
  for (std::size_t k = 0; k < sweeper_.costs().size(); ++k) {
    const dense::Stage& stage = sweeper_.space().stages()[k];
    terms += std::ranges::max(stage.matrices, {}, &dense::Stage::Matrix::moves).moves +
             stage.layout.controls() + 2 * dense::Costs::kMostSummands;
    size += sweeper_.costs()[k].size();
    error += sweeper_.costs()[k].error();
  }
  return relative_margin(terms) * size + 1.001 * error;
}

dense::Changes BoxBounds::test(double step, std::optional<dense::Listing> listing) {
  std::vector<dense::Listing> listings;
  if (listing) listings.push_back(*listing);
  if (!best_.empty()) listings.insert(listings.end(), {{0, &best_}, {slack_, &near_}});
  offset_.reset();
  const dense::Changes changes = sweeper_.sweep({nullptr, step, listings});
  const auto is_member = [&](const Start& start) {
    return sweeper_.reached().stages[0].states.has(start.place);
  };
  if (!is_closed_ && (changes.has_gap || !std::ranges::all_of(starts_, is_member))) refuse();
  is_closed_ = true;
  if (changes.has_gap && !allows_gaps()) return changes;
  margin_ = margin_for(changes);
  offset_ = offset_after(Pair{changes.least, changes.most} + margin_ * kOutward, step);
  if (tests_due() > 0) return changes;

  Pair sum{0, 0};
  Pair size{0, 0};
  double total = 0;
  for (const auto [chance, place] : starts_) {
    sum += chance * at(place);
    size += chance * magnitude(at(place));
    total += chance;
  }
  const Pair mean = (sum + (relative_margin(starts_.size()) * size + 1e-300) * kOutward) / total;
  of_last_test_ = tighter(kUnbounded, mean);
  at_start_ = tighter(at_start_, mean);
  return changes;
}

void BoxBounds::refuse() const {
  constexpr std::size_t kMostStates = 64;
  const dense::Reached& reached = sweeper_.reached();
  std::vector<std::size_t> places;
  std::size_t seen = 0;
  std::size_t every = 1;  // Of those that are seen, so many share one place in the list.
  const auto note = [&](std::size_t place) {
    if (seen++ % every == 0) places.push_back(place);
    if (places.size() < kMostStates) return;
    for (std::size_t k = 0; k < kMostStates / 2; ++k) places[k] = places[2 * k];
    places.resize(kMostStates / 2);
    every *= 2;
  };
  reached.refused.for_each(note);
  reached.stages[0].states.for_each([&](std::size_t place) {
    if (std::isnan(sweeper_.values()[place])) note(place);
  });
  std::vector<Point> states;
  states.reserve(places.size());
  for (const std::size_t place : places) states.push_back(sweeper_.space().grid().point(place));
  throw NotClosed{std::move(states)};
}

void BoxBounds::keep_choices(double slack) {
  slack_ = slack;
  offset_.reset();
  best_.resize(sweeper_.reached().stages[0].controls.size());
  near_.resize(best_.size());
}

bool BoxBounds::can_prove_choices() const {
  return differs_by_state() && offset_ && width(*offset_) <= slack_;
}

void BoxBounds::write_rows(dense::Table& table, std::size_t first_cell) const {
  const dense::Layout& layout = sweeper_.space().layout();
  const dense::ControlLists& allowed = sweeper_.reached().stages[0].controls;
  const dense::ControlLists& rivals = can_prove_choices() ? near_ : allowed;
  if (!differs_by_state()) table.bounds[0] = reported(*offset_);
  for (std::size_t number = 0; number < layout.groups(); ++number) {
    const dense::Layout::Group group = layout.group(number);
    dense::Table::Cell* const cells = &table.cells[first_cell + group.first];
    Lanes chosen = 0;
    Lanes once = 0;
    Lanes twice = 0;
    for (std::size_t u = 0, list = number * layout.controls(); u < layout.controls(); ++u, ++list) {
      for_each_lane(best_[list] & ~chosen,
                    [&](std::size_t lane) { cells[lane].control = static_cast<std::uint16_t>(u); });
      for_each_lane(allowed[list], [&](std::size_t lane) {
        cells[lane].choices = static_cast<std::uint8_t>(std::min(255, cells[lane].choices + 1));
      });
      chosen |= best_[list];
      twice |= once & rivals[list];
      once |= rivals[list];
    }
    for (std::size_t lane = 0; lane < group.count; ++lane) {
      if (!has_lane(chosen, lane) || std::isnan(sweeper_.values()[group.first + lane])) {
        cells[lane] = {};
        continue;
      }
      cells[lane].proven = !has_lane(twice, lane);
      if (differs_by_state())
        table.bounds[first_cell + group.first + lane] = reported(at(group.first + lane));
      ++table.rows;
      table.proven_rows += cells[lane].proven ? 1 : 0;
    }
  }
}

Interval BoxBounds::nearest_to_zero() const {
  if (!offset_ || !differs_by_state()) return of_last_test();
  const dense::Layout& layout = sweeper_.space().layout();
  const dense::ControlLists& allowed = sweeper_.reached().stages[0].controls;
  const auto distance = [](Pair bounds) { return std::max(bounds[kLower], -bounds[kUpper]); };
  Pair nearest = of_last_test_;
  for (std::size_t number = 0; number < layout.groups(); ++number) {
    Lanes with_controls = 0;
    for (std::size_t u = 0; u < layout.controls(); ++u)
      with_controls |= allowed[number * layout.controls() + u];
    for_each_lane(with_controls, [&, first = layout.group(number).first](std::size_t lane) {
      if (distance(at(first + lane)) < distance(nearest)) nearest = at(first + lane);
    });
  }
  return reported(nearest);
}

}  // namespace localmdp
