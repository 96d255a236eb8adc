#include "localmdp/dense/sweeper.hpp"

#include <cmath>

namespace localmdp::dense {

Sweeper::Sweeper(Space& space, const Reached& reached, std::vector<Costs> costs, double discount,
                 Workers workers)
    : space_(space),
      reached_(reached),
      costs_(std::move(costs)),
      discount_(discount),
      workers_(std::move(workers)),
      values_(reached.stages.size()) {
  for (std::size_t k = 0; k < values_.size(); ++k) {
    const std::size_t places = space.stages()[k].layout.all.size();
    values_[k].resize_for_overwrite(places);
    workers_.share(places, static_cast<double>(places), [&](Threads::Shard shard) {
      for (std::size_t place = shard.first; place < shard.end; ++place)
        values_[k][place] = reached.stages[k].states.has(place) ? 0 : NAN;
    });
  }
}

void Sweeper::assign(const Bits& states, Term value) {
  const BlockProgram program({&value, 1});
  const std::span words = states.words();
  workers_.share(words.size(), static_cast<double>(words.size() * (100 + 12 * program.steps())),
                 [&](Threads::Shard shard) {
                   StateBlocks state;
                   BlockProgram::Registers registers;
                   for (std::size_t word = shard.first; word < shard.end; ++word) {
                     if (words[word] == 0) continue;
                     space_.grid().load(word * kLanes, program.variables(), state.data());
                     program.run(state.data(), registers);
                     for_each_lane(words[word], [&](std::size_t lane) {
                       const double own = program.output(0, registers)[lane];
                       values_[0][word * kLanes + lane] = std::abs(own) < kLargestValue ? own : NAN;
                     });
                   }
                 });
}

Changes Sweeper::sweep(const Pass& pass) {
  Changes changes;
  for (std::size_t k = values_.size(); k-- > 0;) {
    const Stage& stage = space_.stages()[k];
    const bool is_last = k + 1 == values_.size();
    stage.panel.fill(values_[is_last ? 0 : k + 1].data(), space_.panel(), workers_);
    const double work = changes.work + stage.panel.work();
    changes =
        dense::sweep(stage, costs_[k], reached_.stages[k], {is_last ? discount_ : 1, discount_},
                     space_.panel(), values_[k].data(), k == 0 ? pass : Pass(), workers_);
    changes.work += work;
  }
  return changes;
}

}  // namespace localmdp::dense
