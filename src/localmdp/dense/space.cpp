#include "localmdp/dense/space.hpp"

#include <algorithm>

namespace localmdp::dense {

Space::Space(const Draws& draws, std::vector<Box> boxes, Sense sense)
    : draws_(draws), boxes_(std::move(boxes)) {
  const std::size_t count = boxes_.size();
  for (std::size_t k = 0; k < count; ++k)
    layouts_.emplace_back(draws.stages[k], boxes_[k], boxes_[(k + 1) % count]);
  for (std::size_t k = 0; k < count; ++k) {
    const std::size_t next = (k + 1) % count;
    stages_.emplace_back(draws.stages[k], layouts_[k], boxes_[next], layouts_[next].all, sense);
  }
}

std::size_t Space::panel_size() const {
  std::size_t most = 0;
  for (const Stage& stage : stages_) most = std::max(most, stage.panel.size());
  return most;
}

double* Space::panel() {
  if (panel_.empty()) panel_.resize_for_overwrite(panel_size());
  return panel_.data();
}

double Space::work() const {
  double all = 0;
  for (const Stage& stage : stages_) all += stage.work();
  return all;
}

// Half a byte for each point holds the bits of the search for the members.
double Space::bytes_of_run() const {
  double all = 0;
  for (const Layout& own : layouts_)
    all +=
        (sizeof(double) + 0.5) * static_cast<double>(own.all.size()) + Members::bytes_of_lists(own);
  return all;
}

}  // namespace localmdp::dense
