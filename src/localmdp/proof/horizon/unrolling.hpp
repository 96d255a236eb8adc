#pragma once

#include <functional>
#include <span>
#include <vector>

#include "localmdp/graph/region.hpp"

namespace localmdp {

/// Throws if the work must stop, or has no room for so many more bytes.
using Checkpoint = std::function<void(std::size_t bytes)>;

/// Under a horizon: for each step, the states at which the process can then be, on its paths
/// through a region's members. Each step also has the anchors of its frontier states. It describes
/// the region as it was when it was made.
class Unrolling {
 public:
  using Index = Region::Index;

  /// It asks a policy that goes by step.
  /// `other_roots` have been met, and may be taken up at any step.
  Unrolling(Region& region, std::span<const StateId> other_roots, const Checkpoint& checkpoint);

  /// The steps are first() to end() - 1. The last one pays the terminal cost, if there is one.
  std::size_t first() const { return first_; }
  std::size_t end() const { return first_ + layers_.size(); }
  std::span<const StateId> at(std::size_t step) const {
    return {states_.data() + layers_[step - first_].first_state, layers_[step - first_].count};
  }

  /// A pair is a step and a state of it. They are numbered in that order.
  std::size_t first_pair(std::size_t step) const { return layers_[step - first_].first_pair; }
  std::size_t pairs() const { return pairs_; }
  /// For a member's pair: a row, Region::kBestRow or Region::kAnyRow.
  Index taken(std::size_t pair) const { return taken_.empty() ? usually_taken_ : taken_[pair]; }
  Graph::Rows rows_of(const Region::Member& member, std::size_t pair) const {
    const Index row = taken(pair);
    return row < Region::kAnyRow ? Graph::Rows{row, row + 1}
                                 : Graph::Rows{member.first_row, member.end_row};
  }

  bool has_member(const Region& region, StateId state) const {
    return region.member_of(state) < members_;
  }
  std::size_t members() const { return members_; }
  /// Whether all its states are members.
  bool is_closed() const { return is_closed_; }
  std::size_t bytes() const {
    return layers_.size() * sizeof(Layer) + (states_.size() + taken_.size()) * sizeof(Index);
  }

 private:
  struct Layer {
    std::size_t first_state;  // Layers share their states where they can.
    std::size_t count;
    std::size_t first_pair;
  };
  class Builder;

  std::size_t first_;
  std::size_t members_;
  Index usually_taken_;
  LargeVector<Layer> layers_;
  LargeVector<StateId> states_;
  LargeVector<Index> taken_;  // By pair, for a query that goes by step.
  std::size_t pairs_ = 0;
  bool is_closed_ = true;
};

}  // namespace localmdp
