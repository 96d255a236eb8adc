#pragma once

#include "localmdp/graph/region.hpp"
#include "localmdp/mdp/measures/meter.hpp"

namespace localmdp {

/// A region whose members have one row each, as the matrix A of docs/explanations/measures.md:
/// (A·v)(i) is `pace(i)`·v(i), less the weighted v of each other state that i leads to.
class ChainRows {
 public:
  using Index = Region::Index;

  explicit ChainRows(const Region& region)
      : region_(region), weights_decay_(has_discount(region.model().problem())) {}

  const Region& region() const { return region_; }
  std::size_t size() const { return region_.size(); }
  Index row_of(std::size_t member) const { return region_.members()[member].first_row; }

  /// Calls `visit(state, weight)`. Without a discount, to stay is no step.
  template <class Visit>
  void for_each_arc(std::size_t member, Visit visit) const {
    region_.arcs().for_each(
        region_.rows()[row_of(member)],
        [&, own = region_.members()[member].state](StateId next, double weight) {
          if (weights_decay_ || next != own) visit(next, weight);
        });
  }

  /// It is 1 at a state that ends the process, unless `ends_count` is false.
  double pace(std::size_t member, bool ends_count) const {
    if (weights_decay_ || (ends_count && region_.successors(row_of(member)).empty())) return 1;
    double sum = 0;
    for_each_arc(member, [&](StateId /*next*/, double weight) { sum += weight; });
    return sum;
  }

  /// The controls that the members take, with their share of a visit to the member.
  struct Taken {
    Occasions occasions;
    std::vector<Index> members;
    std::vector<double> shares;
  };
  /// They are valid until the region grows.
  Taken taken() const {
    Taken all;
    for (Index member = 0; member < size(); ++member) {
      const StateId state = region_.members()[member].state;
      const std::vector controls = region_.controls_of(state, row_of(member));
      double total = 0;
      for (const auto& [chance, control] : controls) total += chance;
      for (const auto& [chance, control] : controls) {
        all.occasions.add(region_.key(state), control);
        all.members.push_back(member);
        all.shares.push_back(chance / total / region_.graph().pace(row_of(member)));
      }
    }
    return all;
  }

 private:
  const Region& region_;
  bool weights_decay_;
};

}  // namespace localmdp
