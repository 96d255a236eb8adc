#include "localmdp/analysis/online.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "localmdp/analysis/derivation/derivation.hpp"
#include "localmdp/analysis/tuning.hpp"
#include "localmdp/mdp/determinism_check.hpp"
#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/proof/excess.hpp"
#include "localmdp/solver/solver.hpp"
#include "localmdp/support/errors.hpp"

namespace localmdp {
namespace {

/// Runs to the gap with at most Options::max_states states at a time. A full region gives up
/// a quarter of them; those next to the rest keep their bounds, so the run still gains. It gives up
/// once it has generated as many states as it can hold.
Result run_within_capacity(Solver& solver, StateView state, Options options) {
  const std::size_t capacity = options.max_states;
  if (!is_stationary(solver.region().model().problem())) {
    options.max_states = SIZE_MAX;  // Its graph has the limit.
    return solver.run(options);
  }
  solver.move_to(state);
  for (;;) {
    const Result result = solver.run(options);
    if (result.status != Status::state_limit || solver.generated_here() >= capacity) {
      return result;
    }
    solver.shrink_to(capacity - 1 - (capacity - 1) / 4);
    options.time_limit -= result.seconds;
  }
}

/// The control at the root with the best proven value, if the root has been expanded and has one.
std::string safest_control(const Solver& solver) {
  const Region& region = solver.region();
  if (!region.contains(region.root())) return "";
  const auto control = region.control(solver.advised_row(region.member_of(region.root())));
  return control ? region.model().control_name(*control) : "";
}

}  // namespace

/// What is known of one model, from answer to answer.
struct OnlineKnowledge {
  OnlineKnowledge(Model& model, Options given, const Query& query)
      : options(std::move(given)), determinism(model, query) {
    if (has_policy() && options.max_states < 2)
      throw Error("judging a policy takes at least 2 states");
    begin({.one_start = true});
  }

  bool has_policy() const { return std::holds_alternative<Policy>(determinism.query()); }
  Promises used() const {
    return optimal->proven().used() | (policy ? policy->proven().used() : Promises());
  }
  std::size_t generated() const {
    return graph ? graph->explored() : optimal->generated() + (policy ? policy->generated() : 0);
  }

  /// Under a horizon each step has bounds of its own, and only what the model has answered is kept.
  void begin(const Setup& setup) {
    if (!is_stationary(determinism.model().problem()) &&
        (!graph || graph->explored() > options.max_states / 2))
      graph =
          std::make_shared<Graph>(determinism.model(), Graph::HintsAt::both, options.max_states);
    optimal = std::make_unique<Solver>(Region(determinism.model(), Optimal{}, setup, graph),
                                       tuning_of(options).search);
    if (has_policy())
      policy.emplace(Region(determinism.model(), determinism.query(), setup, graph),
                     tuning_of(options).search);
  }

  Answer ask(StateView state, std::size_t step);

  Options options;
  DeterminismCheck determinism;
  std::shared_ptr<Graph> graph;
  std::unique_ptr<Solver> optimal;
  std::optional<Solver> policy;
};

Answer OnlineKnowledge::ask(StateView state, std::size_t step) {
  const StopSignal clock;
  if (const std::size_t horizon = step_limit(determinism.model().problem()); horizon < SIZE_MAX) {
    if (step >= horizon)
      throw Error(
          fmt::format("the horizon has only the steps 0 to {}, and not {}", horizon - 1, step));
    begin({.one_start = true, .first_step = step, .start = state});
  }
  const std::size_t before = generated();
  Options left = options;
  Answer answer;
  if (policy) {
    // With one control a state, the policy needs fewer of them.
    Options share = left;
    share.max_states = std::max<std::size_t>(1, left.max_states / 4);
    share.time_limit /= 2;
    const Result result = run_within_capacity(*policy, state, share);
    answer.policy = {result.bounds, {}};
    answer.status = result.status;
    answer.held = result.states;
    left.max_states -= share.max_states;
    left.time_limit -= clock.seconds();
  }
  const Result result = run_within_capacity(*optimal, state, left);
  const Region& judged = (policy ? *policy : *optimal).region();
  if (generated() > before) determinism.confirm(left.stop, options.time_limit - clock.seconds());
  answer.bounds = result.bounds;
  answer.status = std::max(answer.status, result.status);
  answer.held = graph ? graph->explored() : answer.held + result.states;
  answer.added = generated() - before;
  answer.control = answer.best = safest_control(*optimal);
  if (answer.policy && policy) {
    answer.policy->bounds =
        no_better_than(answer.policy->bounds, answer.bounds, judged.model().problem().sense);
    answer.policy->excess =
        excess(answer.policy->bounds, answer.bounds, judged.model().problem().sense);
    if (!judged.contains(judged.root())) {
      answer.control.clear();
    } else if (answer.mix = policy->proven().mix_at_root(); !answer.mix.empty()) {
      answer.control =
          std::ranges::max_element(answer.mix, {}, &ControlChance::probability)->control;
    }
  }
  used().add_to(answer);
  optimal->outlook(result.status).add_to(answer);
  if (!answer.advice && policy) answer.advice = policy->outlook(answer.status).advice;
  return answer;
}

/// The same, beside what the probe has found.
struct ProbedKnowledge {
  ProbedKnowledge(Model& model, Options options, Query given)
      : query(std::move(given)), hinted(model, std::move(options), query), view(model) {}

  Answer ask(StateView state, std::size_t step);

  Query query;
  OnlineKnowledge hinted;
  Unhinted view;
  // The last probe speaks for all the states that it has looked at.
  StateTable probed;
  std::optional<std::string> warning;
  std::optional<OnlineKnowledge> unhinted;  // If it has met all states.
};

struct OnlineSolver::Parts {
  Parts(Model& model, const Options& options, Query given)
      : stop(options.stop), query(std::move(given)), derivation(model, Uses::of(query), options) {
    begin();
  }

  void begin() { known.emplace(derivation.model(), derivation.options(), derivation.query(query)); }

  const StopSignal* stop;
  Query query;
  Derivation derivation;
  std::optional<ProbedKnowledge> known;
};

// NOLINTNEXTLINE(performance-unnecessary-value-param): it has been released so.
OnlineSolver::OnlineSolver(Model& model, Options options, std::optional<Policy> policy)
    : parts_(std::make_unique<Parts>(model, options,
                                     policy ? Query(std::move(*policy)) : Optimal{})) {}

OnlineSolver::~OnlineSolver() = default;

std::optional<Status> OnlineSolver::stopped() const {
  return Limits({.stop = parts_->stop}).stopped();
}

Answer OnlineSolver::ask(StateView state) { return ask(state, 0); }

Answer OnlineSolver::ask(StateView state, std::size_t step) {
  bool is_stale = parts_->derivation.move_to(state);
  Answer answer = parts_->derivation.answer([&] {
    if (std::exchange(is_stale, true)) parts_->begin();
    parts_->known->hinted.options = parts_->derivation.options();
    return parts_->known->ask(state, step);
  });
  parts_->derivation.add_to(answer);
  return answer;
}

Answer ProbedKnowledge::ask(StateView state, std::size_t step) {
  Probe probe(hinted.options);
  const bool is_probed = probed.find(state).has_value();
  Answer answer = (is_probed && unhinted ? *unhinted : hinted).ask(state, step);
  if (!is_probed) probe.examine(hinted.optimal->proven(), hinted.used(), answer.held);
  if (probe.states().size() > 0) {
    probed = std::move(probe.states());
    unhinted.reset();
  }
  if (probe.asks_again()) {
    const std::size_t added = answer.added;
    answer = unhinted.emplace(view, hinted.options, query).ask(state, step);
    answer.added = added;
    probe.examine(unhinted->optimal->proven(), unhinted->used(), answer.held);
  }
  probe.add_to(answer);
  if (is_probed) answer.warning = warning;
  warning = answer.warning;
  return answer;
}

}  // namespace localmdp
