#pragma once

#include <deque>

#include "localmdp/dense/members.hpp"
#include "localmdp/dense/stage.hpp"

namespace localmdp::dense {

/// A model's formula, laid out on a box for each of its stages.
class Space {
 public:
  /// The draws must outlive it, and each box must have fewer than kMostPlaces points. It takes no
  /// memory to speak of.
  Space(const Draws& draws, std::vector<Box> boxes, Sense sense);
  Space(const Space&) = delete;
  Space& operator=(const Space&) = delete;

  const Draws& draws() const { return draws_; }
  const std::vector<Box>& boxes() const { return boxes_; }
  const std::deque<Stage>& stages() const { return stages_; }
  /// Of the states themselves.
  const Layout& layout() const { return layouts_.front(); }
  const Grid& grid() const { return layout().all; }

  /// The most numbers that the panel of a stage has.
  std::size_t panel_size() const;
  /// Room for that panel. All who pass over this space share it.
  double* panel();
  void free_panel() { panel_ = {}; }

  /// As Stage::work.
  double work() const;
  /// Of the members of all stages, and of their values.
  double bytes_of_run() const;

 private:
  const Draws& draws_;
  std::vector<Box> boxes_;
  std::deque<Layout> layouts_;
  std::deque<Stage> stages_;
  LargeVector<double> panel_;
};

}  // namespace localmdp::dense
