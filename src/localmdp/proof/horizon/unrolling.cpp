#include "localmdp/proof/horizon/unrolling.hpp"

#include <algorithm>

namespace localmdp {

class Unrolling::Builder {
 public:
  Builder(Unrolling& unrolling, Region& region, std::span<const StateId> other_roots,
          const Checkpoint& checkpoint)
      : out_(unrolling),
        region_(region),
        other_roots_(other_roots),
        checkpoint_(checkpoint),
        marks_(region.state_count()) {}

  void build() {
    const std::size_t end = paid_steps(region_.model().problem());
    checkpoint_((end - out_.first_) * sizeof(Layer));
    for (const Region::Start& start : region_.starts()) enter(start.state);
    end_layer();
    while (out_.end() < end) {
      checkpoint_(0);
      if (is_nested_) {
        extend();
      } else {
        follow();
      }
    }
  }

 private:
  void enter(StateId state) {
    if (std::exchange(marks_[state], mark_) != mark_) out_.states_.push_back(state);
  }

  void enter_successors(std::size_t first, std::size_t end) {
    const Layer last = out_.layers_[out_.layers_.size() - 1];
    for (std::size_t k = first; k < end; ++k) {
      const StateId state = out_.states_[k];
      if (!region_.contains(state)) continue;
      const auto pair = last.first_pair + (k - last.first_state);
      for (auto [row, stop] = out_.rows_of(region_.member_at(state), pair); row < stop; ++row) {
        for (const StateId next : region_.successors(row)) enter(next);
      }
    }
  }

  /// Makes the next layer anew.
  void follow() {
    const std::size_t before = first_state_;
    fresh_ = first_state_ = out_.states_.size();
    ++mark_;
    enter_successors(before, first_state_);
    end_layer();
    is_nested_ = !region_.goes_by_step() &&
                 std::all_of(out_.states_.begin() + before, out_.states_.begin() + first_state_,
                             [&](StateId state) { return marks_[state] == mark_; });
  }

  /// Once a layer holds the one before, so does each later one. Only new states then lead further.
  void extend() {
    const std::size_t first = std::exchange(fresh_, out_.states_.size());
    enter_successors(first, fresh_);
    end_layer();
  }

  void end_layer() {
    for (const StateId root : is_nested_ ? std::span<const StateId>() : other_roots_) enter(root);
    for (std::size_t k = fresh_; k < out_.states_.size(); ++k) {
      const StateId state = out_.states_[k];
      if (region_.contains(state)) continue;
      out_.is_closed_ = false;
      if (region_.has_links())
        region_.for_each_link(state, [&](const Hints::Like& link) { enter(link.anchor); });
    }
    const std::size_t count = out_.states_.size() - first_state_;
    out_.layers_.push_back({first_state_, count, out_.pairs_});
    out_.pairs_ += count;
    if (region_.goes_by_step()) choose(out_.end() - 1);
    if (out_.bytes() < checked_bytes_) return;
    checkpoint_(out_.bytes() / 2);
    checked_bytes_ = out_.bytes() + out_.bytes() / 2;
  }

  void choose(std::size_t step) {
    out_.taken_.resize(out_.pairs_, Region::kBestRow);
    if (step == region_.model().problem().horizon) return;
    const std::span layer = out_.at(step);
    members_.clear();
    std::ranges::copy_if(layer, std::back_inserter(members_),
                         [&](StateId state) { return region_.contains(state); });
    rows_.resize(members_.size());
    region_.choose_at(step, members_, rows_);
    for (std::size_t k = 0, member = 0; k < layer.size(); ++k) {
      if (region_.contains(layer[k])) out_.taken_[out_.first_pair(step) + k] = rows_[member++];
    }
  }

  Unrolling& out_;
  Region& region_;
  std::span<const StateId> other_roots_;
  const Checkpoint& checkpoint_;
  LargeVector<std::uint32_t> marks_;  // By state: the mark of the last layer that has it.
  std::uint32_t mark_ = 1;
  std::size_t first_state_ = 0;  // Of the last layer.
  std::size_t fresh_ = 0;        // Where its states begin whose successors are yet to be entered.
  bool is_nested_ = false;
  std::size_t checked_bytes_ = 0;
  std::vector<StateId> members_;
  std::vector<Index> rows_;
};

Unrolling::Unrolling(Region& region, std::span<const StateId> other_roots,
                     const Checkpoint& checkpoint)
    : first_(region.first_step()),
      members_(region.size()),
      usually_taken_(region.leaves_controls_open() ? Region::kAnyRow : Region::kBestRow) {
  Builder(*this, region, other_roots, checkpoint).build();
}

}  // namespace localmdp
