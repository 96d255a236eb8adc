// The order of components, against a plain search.
#include "localmdp/graph/algorithms/components.hpp"

#include <gtest/gtest.h>

#include "harness/growing.hpp"
#include "localmdp/proof/discounted/discounted_bounds.hpp"
#include "property/cases.hpp"

namespace localmdp::test {
namespace {

using Relation = std::vector<std::vector<bool>>;

/// By state and state: whether one or more arcs and links lead from the first to the second.
Relation paths_in(const Region& region) {
  Relation leads(region.state_count(), std::vector<bool>(region.state_count()));
  for (StateId state = 0; state < leads.size(); ++state) {
    if (region.has_links() && region.has_met(state))
      region.for_each_link(state,
                           [&](const Hints::Like& link) { leads[state][link.anchor] = true; });
  }
  for (const Region::Member& member : region.members()) {
    region.for_each_successor(member, [&](StateId next) { leads[member.state][next] = true; });
  }
  for (std::size_t via = 0; via < leads.size(); ++via) {
    for (std::vector<bool>& from : leads) {
      for (std::size_t to = 0; to < leads.size() && from[via]; ++to)
        from[to] = from[to] || leads[via][to];
    }
  }
  return leads;
}

TEST(Property, ComponentsComeAfterAllThatTheyLeadTo) {
  for_all([](Case& given, const Options& /*options*/) {
    DiscountedBounds bounds(Region(given.model(), Optimal{}, {}));
    add_at_random(bounds, given.random);
    const Relation leads = paths_in(bounds.region());
    Components components;
    components.find(bounds.region());
    std::vector<StateId> solved;
    std::size_t members = 0;
    for (std::size_t part = 0; part < components.size(); ++part) {
      const auto [states, is_cyclic] = components[part];
      for (std::size_t k = states.size(); k-- > 0;) {
        EXPECT_EQ(leads[states[k]][states[k]], is_cyclic);
        for (const StateId earlier : solved) {
          const bool together = is_cyclic && std::ranges::count(states, earlier) > 0;
          EXPECT_EQ(leads[earlier][states[k]], together);
        }
        solved.push_back(states[k]);
        members += bounds.region().contains(states[k]) ? 1U : 0U;
      }
    }
    EXPECT_EQ(members, bounds.region().size());
    EXPECT_EQ(Components().find_if_acyclic(bounds.region()), components.largest() == 0);
  });
}

}  // namespace
}  // namespace localmdp::test
