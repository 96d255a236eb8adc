// docs/explanations/rounding.md shows that these sums are as good as those over one draw.
#include "localmdp/events/stages.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

#include <fmt/format.h>

#include "localmdp/events/accurate_sum.hpp"
#include "localmdp/mdp/models/contract.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/narrowed.hpp"

namespace localmdp {
namespace {

/// Beyond so many arcs, which take 128 MB, the answers are forgotten.
constexpr std::size_t kMostArcsKept = std::size_t{1} << 22;

}  // namespace

void StagedRows::Sum::add(long double term) { lost += add_with_error(rounded, term); }

StagedRows::StagedRows(const Problem& problem, Interval declared_costs, const Packing& packing,
                       Source source)
    : problem_(problem),
      declared_costs_(declared_costs),
      packing_(packing),
      source_(std::move(source)) {}

void StagedRows::begin(const Outcomes& outcomes, std::size_t states, std::size_t controls) {
  const auto is_full = [](const Level& level) { return level.arcs.size() > kMostArcsKept; };
  // The last call may also have ended with an error.
  if (std::exchange(first_, nullptr) == nullptr || std::ranges::any_of(levels_, is_full)) {
    levels_ = std::vector<Level>(source_.events.size() + 1);
    keys_.clear();
    drain(spread_);
  }
  controls_ = controls;
  levels_[0].rows.assign(states * controls, {});
  levels_[0].arcs.clear();
  for (std::size_t row = 0; row < states * controls; ++row) {
    if (outcomes.allows(row / controls, row % controls))
      levels_[0].rows[row] = read(0, outcomes, row / controls, row % controls, row);
  }
  for (std::size_t stage = 1; stage < source_.events.size(); ++stage) answer_new_states(stage);
  while (keys_.size() < levels_.back().points.size())
    keys_.push_back(packing_.key(point_at(levels_.size() - 1, static_cast<StateId>(keys_.size()))));
  first_ = &outcomes;
}

void StagedRows::answer_new_states(std::size_t stage) {
  Level& level = levels_[stage];
  const std::size_t most = std::max<std::size_t>(1, source_.most_cells / source_.events[stage]);
  while (level.rows.size() < level.points.size()) {
    const std::size_t first = level.rows.size();
    const std::size_t count = std::min(most, level.points.size() - first);
    Point points(count * level.width);
    for (std::size_t k = 0; k < count; ++k) {
      const Point own = point_at(stage, static_cast<StateId>(first + k));
      for (std::size_t i = 0; i < own.size(); ++i) points[i * count + k] = own[i];
    }
    const Outcomes outcomes = source_.ask(stage, points);
    try {
      for (std::size_t k = 0; k < count; ++k)
        level.rows.push_back(read(stage, outcomes, k, 0, level.origins[first + k]));
    } catch (EventFault& fault) {
      const std::size_t origin = level.origins[first + fault.state];
      fault.interim = point_at(stage, static_cast<StateId>(first + fault.state));
      fault.stage = stage;
      fault.state = origin / controls_;
      fault.control = origin % controls_;
      if (fault.cause.ends_with(kIfRates)) fault.cause.resize(fault.cause.size() - kIfRates.size());
      throw;
    }
  }
}

StagedRows::Row StagedRows::read(std::size_t stage, const Outcomes& outcomes, std::size_t state,
                                 std::size_t control, std::size_t origin) {
  outcomes.list_possible(state, control, source_.events[stage], false, possible_, chances_);
  Sum total;
  Sum paid;
  long double size = 0;
  bool is_barred = false;
  for (std::size_t k = 0; k < possible_.size(); ++k) {
    const long double cost = outcomes.cost.exact(outcomes.cost.at(state, control, possible_[k]));
    if (!(as_cost(narrowed(cost), problem_.sense) > -kInfinity))
      throw EventFault{"step", state, control, possible_[k],
                       fmt::format("the cost is {}", narrowed(cost))};
    is_barred = is_barred || std::isinf(cost);
    total.add(chances_[k]);
    paid.add(chances_[k] * cost);
    size += chances_[k] * std::abs(cost);
  }
  if (is_barred) return {as_cost(kInfinity, problem_.sense)};
  if (std::abs(total.value() - 1) > kProbabilityTolerance && source_.warn &&
      !std::exchange(has_warned_, true)) {
    source_.warn(fmt::format("stage {}: some chances sum to {:.12g}; all such are rescaled to 1",
                             stage + 1, narrowed(total.value())));
  }

  Level& ahead = levels_[stage + 1];
  Point point(ahead.width = outcomes.next.size());
  for (std::size_t k = 0; k < possible_.size(); ++k) {
    for (std::size_t i = 0; i < point.size(); ++i)
      point[i] = outcomes.coordinate(i, state, control, possible_[k]);
    pour(ahead.points.intern(
             {reinterpret_cast<const char*>(point.data()), point.size() * sizeof point[0]}),
         chances_[k] / total.value());
  }
  ahead.origins.resize(ahead.points.size(), origin);
  std::vector<Arc>& arcs = levels_[stage].arcs;
  const std::size_t first = arcs.size();
  drain(arcs);
  return {paid.value() / total.value(), size / total.value(), first, arcs.size()};
}

void StagedRows::pour(StateId next, long double chance) {
  if (next >= masses_.size()) masses_.resize(2 * std::size_t{next} + 1);
  if (masses_[next].rounded == 0) poured_.push_back(next);
  masses_[next].add(std::max(chance, std::numeric_limits<long double>::min()));
}

void StagedRows::drain(std::vector<Arc>& out) {
  for (const StateId next : poured_)
    out.push_back({std::exchange(masses_[next], {}).value(), next});
  poured_.clear();
}

Point StagedRows::point_at(std::size_t stage, StateId state) const {
  Point point(levels_[stage].width);
  std::memcpy(point.data(), levels_[stage].points.key(state).data(),
              point.size() * sizeof point[0]);
  return point;
}

void StagedRows::add(std::size_t state, ControlId first, std::size_t controls, Batch& out) {
  const std::size_t stages = source_.events.size();
  for (std::size_t control = 0; control < controls; ++control) {
    if (!first_->allows(state, control)) continue;
    spread_.assign({{1, static_cast<StateId>(state * controls + control)}});
    Sum paid;
    long double size = 0;
    bool is_barred = false;
    for (const Level& level : std::span(levels_).first(stages)) {
      for (const auto& [mass, at] : spread_) {
        const Row& row = level.rows[at];
        is_barred = is_barred || std::isinf(row.cost);
        paid.add(mass * row.cost);
        size += mass * row.size;
        for (std::size_t arc = row.first_arc; arc < row.end_arc; ++arc)
          pour(level.arcs[arc].next, mass * level.arcs[arc].chance);
      }
      spread_.clear();
      drain(spread_);
    }
    Batch::Row row{as_cost(kInfinity, problem_.sense), 0, first + static_cast<ControlId>(control)};
    if (is_barred) {
      out.end_row(row);
      continue;
    }
    const bool cancels =
        8 * static_cast<long double>(stages) * size > 0x1p11L * std::abs(paid.value());
    row.cost = cancels ? exact_cost(0, *first_, state, control).convert_to<double>()
                       : narrowed(paid.value());
    check_range(row.cost, declared_costs_, state, control);
    if (problem_.cost_error > 0) row.cost_error = doubt_about_sign(row.cost, narrowed(size));
    row.first_chance = static_cast<Batch::Index>(out.chances.size());
    for (const auto& [chance, next] : spread_) {
      out.chances.push_back(std::max(narrowed(chance), std::numeric_limits<double>::denorm_min()));
      out.add_successors(keys_[next], 1);
    }
    out.end_row(row);
  }
}

/// From this stage on. It asks about the later ones again.
Exact StagedRows::exact_cost(std::size_t stage, const Outcomes& outcomes, std::size_t state,
                             std::size_t control) {
  std::vector<std::uint32_t> possible;
  std::vector<double> chances;
  outcomes.list_possible(state, control, source_.events[stage], false, possible, chances);
  const auto after = [&](std::size_t event) -> Exact {
    if (stage + 1 == source_.events.size()) return 0;
    Point point(outcomes.next.size());
    for (std::size_t i = 0; i < point.size(); ++i)
      point[i] = outcomes.coordinate(i, state, control, event);
    std::map<Point, Exact>& known = levels_[stage + 1].exact_costs;
    if (!known.contains(point))
      known.emplace(point, exact_cost(stage + 1, source_.ask(stage + 1, point), 0, 0));
    return known[point];
  };
  Exact total = 0;
  Exact paid = 0;
  for (std::size_t k = 0; k < possible.size(); ++k) {
    const char* place = outcomes.cost.at(state, control, possible[k]);
    const Exact cost = outcomes.cost.kind == Strided::Kind::whole
                           ? Exact(outcomes.cost.whole(place))
                           : Exact(outcomes.cost.real(place));
    total += Exact(chances[k]);
    paid += Exact(chances[k]) * (cost + after(possible[k]));
  }
  return paid / total;
}

}  // namespace localmdp
