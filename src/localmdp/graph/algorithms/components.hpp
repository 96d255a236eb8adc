#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "localmdp/graph/region.hpp"

namespace localmdp {

/// A region's strongly connected components, under its arcs and links. Each comes after all that
/// it leads to, so they can be solved in turn.
class Components {
 public:
  /// Members, and the frontier states that have links.
  struct Part {
    /// A cyclic part has its members in their order, and then its frontier states. The others are
    /// runs of states on no cycle, which lead only to later ones. So sweeps go backwards in both.
    std::span<const StateId> states;
    bool is_cyclic;
  };

  void find(const Region& region) { search(region, false); }
  /// Gives up at the first cycle. Returns whether there is none.
  bool find_if_acyclic(const Region& region) { return search(region, true); }
  /// Takes the whole region as one cyclic part. That is never wrong, and takes no search.
  void take_as_one(const Region& region);

  std::size_t size() const { return ends_.size(); }
  Part operator[](std::size_t part) const;
  /// The states of the largest cyclic part.
  std::size_t largest() const;

 private:
  struct End {
    std::size_t position;
    bool is_cyclic;
  };

  bool search(const Region& region, bool gives_up);

  LargeVector<StateId> states_;
  std::vector<End> ends_;
};

}  // namespace localmdp
