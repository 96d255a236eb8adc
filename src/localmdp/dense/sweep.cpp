#include "localmdp/dense/sweep.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "localmdp/dense/expectations.hpp"

namespace localmdp::dense {
namespace {

constexpr double kNoValue = std::numeric_limits<double>::quiet_NaN();

/// One control, at the states of a group that may take it.
struct Choice {
  Lanes lanes;
  const double* cost;
  const double* mean;
  const double* share;  // Null unless controls are mixed.
  std::size_t control;

  double value(std::size_t lane, double discount) const {
    return cost[lane] + discount * mean[lane];
  }
};

/// What a thread has found, lane by lane.
struct Extremes {
  Block least;
  Block most;
  Block size{};
  Lanes gaps = 0;
};

/// What is no number counts as -∞, so that it wins.
void take_least(const Choice choice, double discount, double* __restrict best) {
  for (std::size_t j = 0; j < kLanes; ++j) {
    const double value = choice.value(j, discount);
    const double own = std::abs(value) < kLargestValue ? value : -kInfinity;
    const double offered = has_lane(choice.lanes, j) ? own : kInfinity;
    best[j] = offered < best[j] ? offered : best[j];
  }
}

void add_share(const Choice choice, double discount, double* __restrict best) {
  for (std::size_t j = 0; j < kLanes; ++j) {
    const double part = choice.share[j] * choice.value(j, discount);
    best[j] += has_lane(choice.lanes, j) ? part : 0;
  }
}

/// Puts the backups into `best`, and the new values into `values`.
LOCALMDP_VECTORISED void back_up(std::span<const Choice> choices, Lanes members,
                                 Discounts discounts, double step, double* __restrict values,
                                 double* __restrict best, Extremes& __restrict found) {
  const bool mixes = !choices.empty() && choices.front().share != nullptr;
  std::fill_n(best, kLanes, mixes ? 0 : kInfinity);
  Lanes with_controls = 0;
  for (const Choice& choice : choices) {
    with_controls |= choice.lanes;
    if (mixes) {
      add_share(choice, discounts.of_next, best);
    } else {
      take_least(choice, discounts.of_next, best);
    }
  }
  Lanes gaps = 0;
  for (std::size_t j = 0; j < kLanes; ++j) {
    const double old = values[j];
    const double given = has_lane(with_controls, j) ? best[j] : discounts.of_end * old;
    const double backup = std::abs(given) < kLargestValue ? given : kNoValue;
    const double change = has_lane(members, j) ? backup - old : kNoValue;
    const double size = has_lane(members, j) ? std::abs(old) : 0;
    found.least[j] = change < found.least[j] ? change : found.least[j];
    found.most[j] = change > found.most[j] ? change : found.most[j];
    found.size[j] = size > found.size[j] ? size : found.size[j];
    gaps |= static_cast<Lanes>(std::isnan(change)) << j;
    values[j] = has_lane(members, j) ? backup - (1 - step) * change : old;
  }
  found.gaps |= gaps & members;
}

LOCALMDP_VECTORISED void list_near(std::span<const Choice> choices, double discount,
                                   const double* best, double slack, Lanes* lists) {
  for (const Choice choice : choices) {
    Lanes near = 0;
    for (std::size_t j = 0; j < kLanes; ++j)
      near |= static_cast<Lanes>(choice.value(j, discount) <= best[j] + slack) << j;
    lists[choice.control] = near & choice.lanes;
  }
}

/// One thread's part of a pass.
class Sweeping {
 public:
  Sweeping(const Stage& stage, const Costs& costs, const Members& members, Discounts discounts,
           const double* panel, double* values, const Pass& pass)
      : layout_(stage.layout),
        costs_(costs.program()),
        members_(members),
        discounts_(discounts),
        values_(values),
        pass_(pass),
        controls_(pass.controls != nullptr ? *pass.controls : members.controls),
        means_(stage, panel, controls_) {
    found_.least.fill(kInfinity);
    found_.most.fill(-kInfinity);
  }

  void run(const Layout::Task& task) {
    means_.begin(task);
    for (std::size_t tile = task.first_tile; tile < task.end_tile; ++tile) {
      for (std::size_t band = task.first_band; band < task.end_band; ++band) {
        means_.compute(band, tile);
        for (std::size_t free = task.first_free; free < task.end_free; ++free)
          finish(layout_.group(free, band, tile));
      }
    }
  }

  Changes changes() const {
    return {std::ranges::min(found_.least), std::ranges::max(found_.most),
            std::ranges::max(found_.size), found_.gaps != 0,
            means_.work() + static_cast<double>(work_)};
  }

 private:
  void finish(Layout::Group group) {
    const Lanes members = members_.states.of(group);
    work_ += 10 + 3 * layout_.controls();
    if (members == 0) return;
    layout_.all.load(group.first, costs_.variables(), state_.data());
    costs_.run(state_.data(), registers_);
    const std::size_t first_list = group.number * layout_.controls();
    choices_.clear();
    for (std::size_t u = 0; u < layout_.controls(); ++u) {
      if (controls_[first_list + u] == 0) continue;
      choices_.push_back(
          {controls_[first_list + u], costs_.output(u, registers_).data(), means_.of(u).data(),
           members_.shares.empty() ? nullptr : &members_.shares[(first_list + u) * kLanes], u});
    }
    // The places after the group's may be those of another thread.
    std::copy_n(values_ + group.first, group.count, own_.data());
    back_up(choices_, members, discounts_, pass_.step, own_.data(), best_.data(), found_);
    std::copy_n(own_.data(), group.count, values_ + group.first);
    for (const auto& [slack, lists] : pass_.listings)
      list_near(choices_, discounts_.of_next, best_.data(), slack, &(*lists)[first_list]);
    work_ += 200 + 15 * costs_.steps() + 40 * choices_.size();
  }

  const Layout& layout_;
  const BlockProgram& costs_;
  const Members& members_;
  Discounts discounts_;
  double* values_;
  const Pass& pass_;
  const ControlLists& controls_;
  Expectations means_;
  Extremes found_;
  std::size_t work_ = 0;
  // Room to work in.
  StateBlocks state_;
  Block own_{};
  Block best_{};
  BlockProgram::Registers registers_;
  std::vector<Choice> choices_;
};

}  // namespace

void Changes::join(const Changes& other) {
  *this = {std::min(least, other.least), std::max(most, other.most), std::max(size, other.size),
           has_gap || other.has_gap, work + other.work};
}

Changes sweep(const Stage& stage, const Costs& costs, const Members& members, Discounts discounts,
              const double* panel, double* values, const Pass& pass, const Workers& workers) {
  const auto run_tasks = [&](Threads::Shard shard) {
    const auto own =
        std::make_unique<Sweeping>(stage, costs, members, discounts, panel, values, pass);
    for (std::size_t task = shard.first; task < shard.end; ++task)
      own->run(stage.layout.task(task));
    return own->changes();
  };
  return workers.gather<Changes>(stage.layout.tasks(), stage.work() / 2, run_tasks,
                                 std::mem_fn(&Changes::join));
}

}  // namespace localmdp::dense
