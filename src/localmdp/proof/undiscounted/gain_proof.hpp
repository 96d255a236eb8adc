#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "localmdp/graph/region.hpp"
#include "localmdp/support/threads.hpp"

namespace localmdp {

/// What shows one side's bounds on an average or a total. Its vectors cover the region as it was
/// when it was made. Under the total, a gain is the bound itself, and only an infinite one needs a
/// bias and a rank.
struct GainProof {
  struct Link {
    StateId state;
    StateId anchor;  ///< A member, or the state of an earlier link.
    double difference = 0;
  };

  /// What it says of a Hub, whose bias follows from those of the members.
  struct AtHub {
    double level;
    double gain = 0;
    std::uint32_t rank = 0;
  };

  LargeVector<double> gain;         ///< By state, as are the next two: the bound on its average.
  LargeVector<double> bias;         ///< h
  LargeVector<std::uint32_t> rank;  ///< A ranking function: it shows that states are left.
  LargeVector<Region::Index> rows;  ///< By member: the policy of an upper bound.
  std::vector<Link> links;          ///< Of frontier states.
  Promises used;                    ///< By the links and the hub.
  std::optional<AtHub> hub{};       ///< For the frontier states without a link.
};

/// Why a guess is no proof. A later reason overrules an earlier one.
enum class Lack : std::uint8_t {
  nothing,
  margin,    ///< An inequality is missed, which more padding may mend.
  progress,  ///< It does not show that some states are left. No padding mends that.
};

/// The greatest of `lack_at(member)` over all members.
template <class LackAt>
Lack worst_lack(const Region& region, Threads threads, LackAt lack_at) {
  std::array<Lack, Threads::kMostShards> worst{};
  threads.for_each_shard(region.size(), [&](Threads::Shard shard) {
    Lack own = Lack::nothing;
    for (auto i = static_cast<Region::Index>(shard.first); i < shard.end; ++i)
      own = std::max(own, lack_at(i));
    worst[shard.number] = own;
  });
  return std::ranges::max(worst);
}

}  // namespace localmdp
