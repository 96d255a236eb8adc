#pragma once

#include "localmdp/dense/grid.hpp"
#include "localmdp/formula/draws.hpp"

namespace localmdp::dense {

/// How one stage passes over its box, from what its terms depend on.
///
/// A coordinate of the next state is *passed* if no event changes it, and else *moved*. The chances
/// and the moved coordinates depend only on the *row* axes, and so make a matrix with a row for
/// each of their values. The passed coordinates depend only on the *lane* axes and the control, and
/// that matrix serves all of them at once. Only costs and `allowed` depend on the *free* axes.
struct Layout {
  /// Controls that have one matrix. Each of its slots has one way to fill the passed coordinates.
  struct Family {
    std::size_t control;  ///< Its first.
    std::size_t first_slot;
    std::size_t slots;
    std::size_t first_column;
  };
  /// Some states that lie side by side, at most one for each lane.
  struct Group {
    std::size_t number;
    std::size_t first;
    std::size_t count;
  };
  /// Each member is a range. Its bands have at most one row for each lane.
  struct Task {
    std::size_t first_free, end_free;
    std::size_t first_band, end_band;
    std::size_t first_tile, end_tile;
  };

  /// `ahead` is the box of the next states.
  Layout(const Draw& draw, const Box& box, const Box& ahead);

  Grid all;  ///< The free axes, then the rows, then the lanes.
  Grid rows;
  Grid lanes;
  Axes moved = 0;
  std::vector<Family> families;
  std::vector<std::vector<Term>> slots;  ///< By coordinate. Those that are moved have no meaning.
  /// By control. A column is a slot of a family, and so one mean over the events.
  std::vector<std::size_t> column_of;
  std::size_t columns = 0;

  // The lanes are cut into tiles, and the rows into bands. A group is one band of one tile.
  std::size_t width;  ///< Of a tile.
  std::size_t tiles;
  std::size_t band_rows;
  std::size_t bands;
  std::size_t frees;

  std::size_t controls() const { return column_of.size(); }
  std::size_t groups() const { return frees * bands * tiles; }
  Group group(std::size_t free, std::size_t band, std::size_t tile) const {
    const std::size_t row = band * band_rows;
    return {(free * bands + band) * tiles + tile,
            (free * rows.size() + row) * lanes.size() + tile * width,
            std::min(band_rows, rows.size() - row) * std::min(width, lanes.size() - tile * width)};
  }
  Group group(std::size_t number) const {
    return group(number / tiles / bands, number / tiles % bands, number % tiles);
  }
  /// The group and the lane of a place.
  std::pair<Group, std::size_t> find(std::size_t place) const;
  /// The rows of a band in which one of these lanes lies.
  Lanes rows_with(Lanes some) const;

  std::size_t tasks() const;
  Task task(std::size_t number) const;

 private:
  void find_families(const Draw& draw);
};

}  // namespace localmdp::dense
