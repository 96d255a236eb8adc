#include "localmdp/dense/chooser.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "localmdp/mdp/notation.hpp"

namespace localmdp::dense {
namespace {

constexpr std::size_t kQuestionsAtOnce = 8192;
/// In each round, one state of every so many groups is asked about, and held against the formula.
constexpr std::size_t kGroupsOfQuestion = 17;

/// Leaves a state only these controls.
void restrict_to(const Selection& taken, const Layout& layout, Layout::Group group,
                 std::size_t lane, Members& members) {
  const std::size_t first = group.number * layout.controls();
  for (std::size_t u = 0; u < layout.controls(); ++u)
    members.controls[first + u] &= ~(Lanes{1} << lane);
  double total = 0;
  for (const Share& share : taken) total += share.probability;
  for (const auto [u, chance] : taken) {
    members.controls[first + u] |= Lanes{1} << lane;
    if (taken.size() > 1) members.shares[(first + u) * kLanes + lane] = chance / total;
  }
}

bool are_alike(const Selection& one, const Selection& other) {
  return std::ranges::equal(one, other, [&](Share a, Share b) {
    return a.position == b.position &&
           (one.size() == 1 || std::abs(a.probability - b.probability) <= 1e-11);
  });
}

}  // namespace

Chooser::Chooser(CompiledModel& compiled, const Query& query, std::size_t asked_first)
    : compiled_(compiled), selector_(compiled.model(), query), asked_first_(asked_first) {
  if (selector_.goes_by_step()) throw NoProof{"what is taken depends on the step"};
}

std::vector<Selection> Chooser::ask(std::span<const Offer> offers) {
  std::vector<StateKey> keys;
  keys.reserve(offers.size());
  Choices choices(compiled_.model());
  for (const auto& [state, controls] : offers) {
    choices.add_state(keys.emplace_back(compiled_.source().key(state)));
    for (const std::size_t u : controls) choices.offer(compiled_.id_of(u, keys.back()));
  }
  selector_.select(choices);
  std::vector<Selection> all(offers.size());
  for (std::size_t k = 0; k < all.size(); ++k) {
    for (const auto [position, chance] : choices.taken(k))
      all[k].push_back({offers[k].controls[position], chance});
    if (all[k].empty() && !offers[k].controls.empty() && selector_.rule() != nullptr)
      throw NoProof{"the policy leaves state " + quoted_state(compiled_.model(), keys[k]) +
                    " open"};
  }
  return all;
}

/// A table would take a path for each of its rows.
void Chooser::trace() {
  has_traced_ = true;
  std::vector parts{rule_of(selector_.query())};
  for (std::size_t k = 0; k < parts.size(); ++k) {
    const std::vector inner = parts[k]->parts();
    if (inner.empty() && parts[k]->listed_states()) return;
    parts.insert(parts.end(), inner.begin(), inner.end());
  }
  try {
    Formula& formula = compiled_.formula();
    PolicyTrace own = parts[0]->trace(formula, compiled_.control_names(), nullptr);
    own.shares.push_back(formula.truth(false));
    for (const Fault& fault : own.faults) own.shares.back() = own.shares.back() | fault.where;
    shares_.emplace(own.shares);
  } catch (const NoProof&) {
    shares_.reset();
  }
}

void Chooser::narrow(const Layout& layout, Members& members, const Bits& fresh,
                     const Workers& workers, const std::function<void(double)>& require_room) {
  if (leaves_all()) return;
  if (selector_.rule() == nullptr) {
    const std::size_t start =
        *layout.all.place(compiled_.source().point_of(compiled_.model().problem().start));
    if (fresh.has(start)) settle(layout, std::array{Question{start, {}}}, members, require_room);
    return;
  }
  if (!has_traced_ && members.count > asked_first_) trace();
  // A few groups at a time, so that the questions take little memory.
  constexpr std::size_t kGroupsAtOnce = 8192;
  for (std::size_t first = 0; first < layout.groups(); first += kGroupsAtOnce) {
    const std::size_t count = std::min(kGroupsAtOnce, layout.groups() - first);
    std::vector<std::vector<Question>> by_group(count);
    workers.share(count, static_cast<double>(count) * 500, [&](Threads::Shard shard) {
      BlockProgram::Registers registers;
      for (std::size_t k = shard.first; k < shard.end; ++k) {
        const Layout::Group group = layout.group(first + k);
        if (const Lanes own = fresh.of(group); own != 0)
          compute(layout, group, own, members, registers, by_group[k]);
      }
    });
    std::vector<Question> questions;
    for (std::vector<Question>& own : by_group)
      std::ranges::move(own, std::back_inserter(questions));
    for (std::span left(questions); !left.empty();
         left = left.subspan(std::min(left.size(), kQuestionsAtOnce))) {
      if (workers.enough && workers.enough()) throw Stopped();
      settle(layout, left.first(std::min(left.size(), kQuestionsAtOnce)), members, require_room);
    }
  }
}

/// Whatever is not plainly a choice among the allowed controls is left to the policy itself.
void Chooser::compute(const Layout& layout, Layout::Group group, Lanes lanes, Members& members,
                      BlockProgram::Registers& registers, std::vector<Question>& questions) const {
  const std::span allowed(&members.controls[group.number * layout.controls()], layout.controls());
  Lanes with_controls = 0;
  for (const Lanes own : allowed) with_controls |= own;
  if (shares_) {
    StateBlocks state;
    layout.all.load(group.first, shares_->variables(), state.data());
    shares_->run(state.data(), registers);
  }
  Selection taken;
  const auto is_plain = [&](std::size_t lane) {
    taken.clear();
    double total = 0;
    for (std::size_t u = 0; u < allowed.size(); ++u) {
      const double share = shares_->output(u, registers)[lane];
      if (share != 0) taken.push_back({u, share});
      total += share == 0 || (share > 0 && has_lane(allowed[u], lane)) ? share : HUGE_VAL;
    }
    return shares_->output(allowed.size(), registers)[lane] == 0 &&
           std::abs(total - 1) <= kProbabilityTolerance &&
           (taken.size() == 1 || !members.shares.empty());
  };
  bool is_sampled = group.number % kGroupsOfQuestion == 0;
  for_each_lane(lanes & with_controls, [&](std::size_t lane) {
    if (!shares_ || !is_plain(lane)) return questions.push_back({group.first + lane, {}});
    if (std::exchange(is_sampled, false)) return questions.push_back({group.first + lane, taken});
    restrict_to(taken, layout, group, lane, members);
  });
}

void Chooser::settle(const Layout& layout, std::span<const Question> questions, Members& members,
                     const std::function<void(double)>& require_room) {
  std::vector<Offer> offers;
  for (const Question& question : questions) {
    const auto [group, lane] = layout.find(question.place);
    Offer& offer = offers.emplace_back(Offer{layout.all.point(question.place), {}});
    for (std::size_t u = 0; u < layout.controls(); ++u) {
      if (has_lane(members.controls[group.number * layout.controls() + u], lane))
        offer.controls.push_back(u);
    }
  }
  const std::vector answers = ask(offers);
  for (std::size_t k = 0; k < answers.size(); ++k) {
    if (!questions[k].expected.empty() && !are_alike(questions[k].expected, answers[k])) {
      throw compiled_.source().differs(
          quoted_policy(std::get<Policy>(selector_.query()).name),
          quoted_state(compiled_.model(), compiled_.source().key(offers[k].state)));
    }
    if (answers[k].size() > 1 && members.shares.empty()) {
      require_room(static_cast<double>(members.controls.size() * sizeof(Block)));
      members.shares.assign(members.controls.size() * kLanes, 1);
    }
    const auto [group, lane] = layout.find(questions[k].place);
    restrict_to(answers[k], layout, group, lane, members);
  }
}

}  // namespace localmdp::dense
