#include "localmdp/mdp/determinism_check.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include <fmt/format.h>

#include "localmdp/mdp/models/model_view.hpp"
#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/support/reservoir.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

// With a single state, a fair coin passes this many repeats less than once in 1,000 runs.
constexpr std::size_t kModelRepeats = 12;
constexpr std::size_t kPolicyRepeats = 20;
constexpr double kSecondsPastLimit = 0.02;
constexpr double kLastDigits = 1e-6;  // Of a neural network's single precision.

/// Sums that are taken in another order differ in their last digits, which is no draw.
bool about_equal(double a, double b) {
  return std::abs(a - b) <= kLastDigits * std::max(std::abs(a), std::abs(b));
}

using Chances = std::map<std::string, double, std::less<>>;

bool same_chances(const Chances& a, const Chances& b) {
  const auto covers = [](const Chances& all, const Chances& other) {
    return std::ranges::all_of(all, [&](const auto& entry) {
      const auto found = other.find(entry.first);
      return std::abs(entry.second - (found == other.end() ? 0 : found->second)) <= kLastDigits;
    });
  };
  return covers(a, b) && covers(b, a);
}

Chances chances_of(const Mix& mix) {
  Chances chances;
  for (const auto& [probability, control] : mix) chances[control] += probability;
  return chances;
}

bool same_successors(const CheckedModel& model, const Transitions& first,
                     const Transitions::Control& known, const Transitions& again,
                     const Transitions::Control& control) {
  Chances before;
  Chances now;
  for (std::size_t k = known.begin; k < known.end; ++k)
    before[StateKey(first.state(k))] += first.probability(k);
  for (std::size_t k = control.begin, twin = known.begin; k < control.end; ++k, ++twin) {
    const bool is_copy = !before.contains(again.state(k)) && twin < known.end &&
                         model.may_be_copies(first.state(twin), again.state(k));
    now[StateKey(is_copy ? first.state(twin) : again.state(k))] += again.probability(k);
  }
  return same_chances(before, now);
}

}  // namespace

bool are_alike(const CheckedModel& model, const Transitions& first, const Transitions& again) {
  std::map<ControlId, const Transitions::Control*> controls;
  for (const Transitions::Control& control : first.controls()) controls[control.id] = &control;
  return controls.size() == again.controls().size() &&
         std::ranges::all_of(again.controls(), [&](const Transitions::Control& control) {
           const auto known = controls.find(control.id);
           return known != controls.end() && about_equal(known->second->cost, control.cost) &&
                  same_successors(model, first, *known->second, again, control);
         });
}

std::string two_answers(const CheckedModel& model, StateView state) {
  return fmt::format("state {}: the model was asked again, and gave another answer. {}",
                     quoted_state(model, state), model.traits().remedy_for_two_answers);
}

class DeterminismCheck::WatchedModel final : public ModelView {
 public:
  explicit WatchedModel(Model& model) : ModelView(model) {}

  void expand(StateView state, Transitions& out) override {
    expand_base(state, out);
    sample_.offer([&] { return std::pair(StateKey(state), out); });
  }

  void expand_batch(std::span<const StateView> states, Batch& out, const Enough& enough) override {
    expand_base(states, out, enough);
    for (std::size_t k = 0; k < out.size(); ++k) {
      // A copy of so large an answer could outgrow the limits.
      if (out.first_arc(out.end_rows[k]) - out.first_arc(out.first_row(k)) > Batch::kLarge / 8)
        continue;
      sample_.offer([&] {
        std::pair<StateKey, Transitions> answer;
        answer.first = states[k];
        out.copy_answer(k, answer.second);
        return answer;
      });
    }
  }

  template <class HasTime>
  void ask_again(HasTime has_time) {
    Transitions again;
    sample_.drain([&](const std::pair<StateKey, Transitions>& first) {
      if (!has_time() || !will_answer(first.first)) return false;
      expand_base(first.first, again);
      if (are_alike(*this, first.second, again)) return true;
      confirm_answers(Then::go_on);  // A program may only be out of step.
      throw Error(two_answers(*this, first.first));
    });
  }

 private:
  Reservoir<std::pair<StateKey, Transitions>> sample_{kModelRepeats};
};

/// All parts of a chain share one sample, of the states that they have covered.
struct DeterminismCheck::Taken {
  struct Choice {
    std::shared_ptr<Rule> rule;
    StateKey state;
    std::vector<ControlId> controls;
    Mix mix;
  };
  Reservoir<Choice> sample{kPolicyRepeats};
};

class DeterminismCheck::WatchedRule final : public RuleView {
 public:
  WatchedRule(std::shared_ptr<Rule> rule, std::shared_ptr<Taken> taken)
      : RuleView(std::move(rule)), taken_(std::move(taken)) {}

  void choose_batch(Choices& choices, std::span<const std::size_t> asked) override {
    base()->choose_batch(choices, asked);
    for (const std::size_t k : asked) {
      if (k >= choices.size() || !choices.covers(k)) continue;
      taken_->sample.offer([&] {
        const std::span controls = choices.controls(k);
        return Taken::Choice{
            base(), StateKey(choices.state(k)), {controls.begin(), controls.end()}, choices.mix(k)};
      });
    }
  }

  std::shared_ptr<Rule> at_step(std::size_t step) override {
    return std::make_shared<WatchedRule>(base()->at_step(step), taken_);
  }

 private:
  std::shared_ptr<Taken> taken_;
};

DeterminismCheck::DeterminismCheck(Model& model, const Query& query)
    : given_(model), taken_(std::make_shared<Taken>()), query_(query) {
  if (traits_of(model).origin == Origin::user) watched_ = std::make_unique<WatchedModel>(model);
  if (auto* policy = std::get_if<Policy>(&query_))
    policy->control = watched(policy->name, rule_of(query)).control;
}

DeterminismCheck::~DeterminismCheck() = default;

Model& DeterminismCheck::model() const { return watched_ ? *watched_ : given_; }

Policy DeterminismCheck::watched(const std::string& name, const std::shared_ptr<Rule>& rule) {
  std::vector<Policy> parts;
  for (const std::shared_ptr<Rule>& part : rule->parts()) parts.push_back(watched(name, part));
  return parts.empty() ? policy_of(name, std::make_shared<WatchedRule>(rule, taken_))
                       : chain(parts);
}

void DeterminismCheck::confirm(const StopSignal* stop, double seconds_left) {
  oracle_of(given_)->confirm_answers(Then::go_on);
  if (const auto rule = rule_of(query_)) rule->confirm_answers(Then::go_on);
  const StopSignal clock(
      std::max(0.0, stop != nullptr ? std::min(seconds_left, stop->seconds_left()) : seconds_left) +
      kSecondsPastLimit);
  const auto has_time = [&] {
    return !clock.timed_out() && (stop == nullptr || !stop->interrupted());
  };
  try {
    if (watched_) watched_->ask_again(has_time);
    Choices again(given_);
    taken_->sample.drain([&](const Taken::Choice& first) {
      if (!has_time() || !first.rule->will_answer(first.state)) return false;
      again.clear();
      again.add_state(first.state);
      for (const ControlId control : first.controls) again.offer(control);
      first.rule->choose_batch(again, std::array<std::size_t, 1>{});
      if (same_chances(chances_of(first.mix), chances_of(again.mix(0)))) return true;
      first.rule->confirm_answers(Then::go_on);
      throw Error(fmt::format(
          "{}: state {}: it was asked again, and gave another answer. It must not draw at "
          "random: give the chances of its controls, as {{control: 0.3, other control: 0.7}} in "
          R"(Python, {{"mix": [[0.3, CONTROL], [0.7, CONTROL]]}} from a program, or by mixed_policy in C++)",
          quoted_policy(std::get<Policy>(query_).name), quoted_state(given_, first.state)));
    });
  } catch (const Stopped&) {
    return;  // A program is not waited for beyond the limit.
  }
}

}  // namespace localmdp
