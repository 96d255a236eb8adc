#include "localmdp/dense/layout.hpp"

#include <algorithm>
#include <map>

namespace localmdp::dense {
namespace {

// A task finds its rows once, for so many tiles and so many values of the free axes.
constexpr std::size_t kTilesOfTask = 32;
constexpr std::size_t kFreesOfTask = 256;

/// Nothing is passed along if that would copy each value of a large box more often.
constexpr double kMostCopies = 4;
constexpr double kSmallPanel = 1 << 22;

std::size_t parts_of_size(std::size_t whole, std::size_t part) { return (whole + part - 1) / part; }

/// The coordinates of the next state that are the same for all events.
Axes without_events(const Draw& draw) {
  Axes steady = first_lanes(draw.next_coordinates);
  for (const Draw::Control& control : draw.controls) {
    for (const Draw::Move& move : control.moves) {
      for (std::size_t i = 0; i < move.next.size(); ++i) {
        if (move.next[i] != control.moves.front().next[i]) steady &= ~(Axes{1} << i);
      }
    }
  }
  return steady;
}

/// What the chances depend on, and what each coordinate of the next state does.
struct Influences {
  explicit Influences(const Draw& draw) : next(draw.next_coordinates) {
    Dependence axes_of;
    for (const Draw::Control& control : draw.controls) {
      for (const Draw::Move& move : control.moves) {
        chances |= axes_of(move.chance);
        for (std::size_t i = 0; i < next.size(); ++i) next[i] |= axes_of(move.next[i]);
      }
    }
  }

  Axes of(Axes coordinates) const {
    Axes all = 0;
    for_each_lane(coordinates, [&](std::size_t i) { all |= next[i]; });
    return all;
  }

  Axes chances = 0;
  std::vector<Axes> next;
};

}  // namespace

Layout::Layout(const Draw& draw, const Box& box, const Box& ahead) {
  const Influences influences(draw);
  const Axes every = first_lanes(draw.next_coordinates);
  const auto row_axes = [&] { return influences.chances | influences.of(moved); };
  const auto lane_axes = [&] { return influences.of(every & ~moved); };
  moved = every & ~without_events(draw);
  while ((row_axes() & lane_axes()) != 0) {
    for (std::size_t i = 0; i < draw.next_coordinates; ++i)
      moved |= (influences.next[i] & row_axes()) != 0 ? Axes{1} << i : 0;
  }
  find_families(draw);
  if (volume(ahead, moved) * volume(box, lane_axes()) * static_cast<double>(slots.size()) >
      std::max(kSmallPanel, kMostCopies * volume(ahead))) {
    moved = every;
    find_families(draw);
  }

  std::vector<std::size_t> order;
  for (const Axes own :
       {first_lanes(box.size()) & ~row_axes() & ~lane_axes(), row_axes(), lane_axes()})
    std::ranges::copy(coordinates_in(own), std::back_inserter(order));
  all = Grid(box, order);
  rows = Grid(box, coordinates_in(row_axes()));
  lanes = Grid(box, coordinates_in(lane_axes()));
  tiles = parts_of_size(lanes.size(), kLanes);
  width = tiles == 1 ? lanes.size() : 8 * parts_of_size(parts_of_size(lanes.size(), tiles), 8);
  band_rows = tiles == 1 ? kLanes / width : 1;
  bands = parts_of_size(rows.size(), band_rows);
  frees = all.size() / rows.size() / lanes.size();
}

void Layout::find_families(const Draw& draw) {
  using Terms = std::vector<Term>;
  std::map<Terms, std::size_t> by_matrix;
  std::vector<std::map<Terms, std::size_t>> slots_by_family;
  std::vector<std::pair<std::size_t, std::size_t>> routes;
  families.clear();
  for (std::size_t u = 0; u < draw.controls.size(); ++u) {
    const std::vector<Draw::Move>& moves = draw.controls[u].moves;
    Terms matrix;
    for (const Draw::Move& move : moves) {
      matrix.push_back(move.chance);
      for_each_lane(moved, [&](std::size_t i) { matrix.push_back(move.next[i]); });
    }
    Terms passed(draw.next_coordinates, draw.fails.formula().constant(0));
    for (std::size_t i = 0; i < passed.size() && !moves.empty(); ++i)
      passed[i] = has_lane(moved, i) ? passed[i] : moves.front().next[i];
    const std::size_t family =
        by_matrix.try_emplace(std::move(matrix), families.size()).first->second;
    if (family == families.size()) {
      families.push_back({u, 0, 0, 0});
      slots_by_family.emplace_back();
    }
    auto& own = slots_by_family[family];
    routes.emplace_back(family, own.try_emplace(std::move(passed), own.size()).first->second);
  }

  // Families that have the same slots share them.
  std::map<std::map<Terms, std::size_t>, std::size_t> first_slots;
  slots.clear();
  columns = 0;
  for (std::size_t family = 0; family < families.size(); ++family) {
    const auto& own = slots_by_family[family];
    const std::size_t first = first_slots.try_emplace(own, slots.size()).first->second;
    slots.resize(std::max(slots.size(), first + own.size()));
    for (const auto& [passed, slot] : own) slots[first + slot] = passed;
    families[family] = {families[family].control, first, own.size(), columns};
    columns += own.size();
  }
  column_of.clear();
  for (const auto& [family, slot] : routes)
    column_of.push_back(families[family].first_column + slot);
}

std::pair<Layout::Group, std::size_t> Layout::find(std::size_t place) const {
  const std::size_t row = place / lanes.size();
  const Group own =
      group(row / rows.size(), row % rows.size() / band_rows, place % lanes.size() / width);
  return {own, place - own.first};
}

Lanes Layout::rows_with(Lanes some) const {
  if (width == 1) return some;
  Lanes found = 0;
  for (std::size_t row = 0; row < band_rows; ++row)
    found |= (some >> row * width & first_lanes(width)) != 0 ? Lanes{1} << row : 0;
  return found;
}

std::size_t Layout::tasks() const {
  return parts_of_size(tiles, kTilesOfTask) * parts_of_size(bands, kLanes / band_rows) *
         parts_of_size(frees, kFreesOfTask);
}

// Tasks that follow each other read the same tiles.
Layout::Task Layout::task(std::size_t number) const {
  const auto next_range = [&](std::size_t whole, std::size_t part) {
    const std::size_t first = number % parts_of_size(whole, part) * part;
    number /= parts_of_size(whole, part);
    return std::pair(first, std::min(whole, first + part));
  };
  const auto [first_free, end_free] = next_range(frees, kFreesOfTask);
  const auto [first_band, end_band] = next_range(bands, kLanes / band_rows);
  const auto [first_tile, end_tile] = next_range(tiles, kTilesOfTask);
  return {first_free, end_free, first_band, end_band, first_tile, end_tile};
}

}  // namespace localmdp::dense
