#include "localmdp/analysis/derivation/derivation.hpp"

#include <algorithm>
#include <cmath>

#include <nlohmann/json.hpp>

#include "localmdp/analysis/derivation/inquiry.hpp"
#include "localmdp/analysis/time_left.hpp"
#include "localmdp/mdp/objective.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/options/log.hpp"
#include "localmdp/prover/proven.hpp"
#include "localmdp/prover/search/endless.hpp"
#include "localmdp/solver/stall.hpp"

namespace localmdp {
namespace {

/// Searches end by their counts of steps. This is for those that Z3 does not count.
constexpr double kMostSecondsInVain = 40;
constexpr double kSecondsBetweenReports = 0.1;
/// A run that cannot be helped goes on through so many states, if they are proven to be all.
constexpr double kMostStatesToEnd = 3e7;
/// So many of the frontier's states tell which way it grows.
constexpr std::size_t kFrontierSample = 2000;

/// What a stalled value lacks.
struct Lacks {
  explicit Lacks(const Stall& stall) {
    const Bounds& bounds = stall.bounds;
    const std::array open = bounds.open_sides();
    const Pair start = bounds.at_start();
    const auto hub = bounds.hub_evidence(kLower);
    const bool is_policy = std::holds_alternative<Policy>(bounds.region().query());
    // A core that is still being explored lacks nothing.
    lower = open[kLower] && bounds.region().cores().given(false) == nullptr;
    // An upper side also closes if a good policy keeps to finitely many states.
    upper = open[kUpper] && bounds.region().cores().given(true) == nullptr &&
            (is_policy || stall.is_last || start[kUpper] == bounds.outside()[kUpper]);
    if (!hub || !hub->is_at_level || hub->promise->lyapunov) return;
    double cheapest = hub->gain;
    for (const Region::Row& row : bounds.region().rows()) cheapest = std::min(cheapest, row.cost);
    higher_floor = hub->gain + std::max(hub->gain - cheapest, std::abs(hub->gain) / 8);
  }

  bool any() const { return lower || upper || higher_floor; }

  bool lower;
  bool upper;
  std::optional<double> higher_floor;
};

std::vector<StateView> sample_of_frontier(const Region& region) {
  const std::vector frontier = region.frontier();
  std::vector<StateView> keys;
  for (std::size_t k = 0; k < frontier.size(); k += 1 + frontier.size() / kFrontierSample)
    keys.push_back(region.key(frontier[k]));
  return keys;
}

std::string only_lyapunov(const Facts& all) {
  return to_json(Facts{.invariant = all.invariant, .lyapunov = all.lyapunov}).dump();
}

}  // namespace

class Derivation::Parts {
 public:
  Parts(Model& model, Uses uses, const Options& options)
      : given(model), now{nullptr, uses.policies, {}}, uses_(std::move(uses)), options_(options) {
    if (is_required()) begin_at_once();
  }

  Options options() {
    Options left = left_of(options_, clock->seconds());
    if (given.formula_source() != nullptr)
      left.on_stall = [this](const Stall& stall) { return hear(stall); };
    if (!left.on_progress) return left;
    left.on_progress = [this, before = clock->seconds()](Progress progress) {
      progress.seconds += before;
      progress.starts_anew = std::exchange(starts_anew, false) || progress.starts_anew;
      options_.on_progress(progress);
    };
    return left;
  }

  bool move_to(StateView start) {
    clock.emplace();
    last_gain_ = next_report_ = 0;
    cut_short.reset();
    start_ = start;
    try {
      if (!inquiry || inquiry->holds_at(given.formula_source()->point_of(start))) return false;
    } catch (const NoProof& failure) {
      drop_facts(failure);
      return true;
    }
    forget();
    if (is_required()) begin_at_once();
    return true;
  }

  void drop_facts(const NoProof& failure) {
    if (is_required()) throw Error("formula=True: " + failure.reason);
    log_line(options_, "the question is asked again without facts, as {}", failure.reason);
    forget();
    advice.add(failure.reason);
    has_failed_ = true;
  }

  Inquiry& opened() {
    if (given.formula_source() == nullptr) throw NoProof{"the model has no formula"};
    last_gain_ = clock->seconds();
    if (!inquiry) open_inquiry();
    return *inquiry;
  }

  Model& given;
  std::optional<StopSignal> clock{std::in_place};
  Notes advice;
  Notes warnings;
  std::optional<std::string> cut_short;  // It takes the place of all other advice.
  bool starts_anew = false;
  std::optional<Inquiry> inquiry;
  Inquiry::Proven now;
  std::optional<Inquiry::Proven> next;

 private:
  bool is_required() const {
    return given.formula_source() != nullptr && given.formula_source()->is_required();
  }
  bool has_far_promises() const { return admits(given.problem(), Promise::Kind::lyapunov); }

  void forget() {
    now = {nullptr, uses_.policies, {}};
    inquiry.reset();
    starts_anew = true;
  }

  std::string task() const {
    return inquiry ? "the search for " + inquiry->task() : "the tracing of the model";
  }

  void heed() {
    if (options_.stop != nullptr && options_.stop->raised()) throw Stopped();
    if (clock->seconds() >= options_.time_limit) {
      cut_short = fmt::format("The time ran out in {}; allow more time.", task());
      throw Stopped();
    }
    if (clock->seconds() > last_gain_ + kMostSecondsInVain)
      throw NoProof{task() + " has been given up, as it takes too long" +
                    (inquiry ? "" : "; np.maximum, np.minimum and np.where trace fastest")};
    if (!options_.on_progress || clock->seconds() < next_report_) return;
    next_report_ = clock->seconds() + kSecondsBetweenReports;
    options_.on_progress({{-HUGE_VAL, HUGE_VAL}, states_, clock->seconds(), kProving});
  }

  void open_inquiry() {
    std::vector starts = starts_of(given, uses_.policies);
    if (start_) starts.push_back(given.formula_source()->point_of(*start_));
    inquiry.emplace(given, uses_, std::move(starts), [this] { heed(); }, options_.log, advice);
  }

  /// Whatever fails here, no promise is trusted.
  void begin_at_once() {
    now = {without_promises(given), uses_.policies, {}};
    std::ranges::transform(uses_.policies, now.policies.begin(), without_trust);
    try {
      open_inquiry();
      inquiry->take_over_promises(warnings);
      if (!has_far_promises()) inquiry->seek_costs();
      now = inquiry->proven();
    } catch (const NoProof& failure) {
      if (failure.is_in_code && !failure.is_of_tracing)
        throw Error("formula=True: " + failure.reason);
      inquiry.reset();
      has_failed_ = true;
      warnings.add(failure.reason + ", so the bounds rest on no promise");
    } catch (const Stopped&) {
      inquiry.reset();
    }
  }

  bool hear(const Stall& stall) {
    const Region& region = stall.bounds.region();
    if (has_failed_ || objective_of(region.model().problem()) != objective_of(given.problem()))
      return false;
    const Lacks lacks(stall);
    if (!lacks.any() || !can_help()) return false;
    const std::optional policy = number_of(region.query());
    const std::vector frontier = sample_of_frontier(region);
    const auto under = lacks.lower || lacks.higher_floor || policy ? FarLook::Under::some_control
                                                                   : FarLook::Under::every_control;
    if (!stall.is_last && !inquiry &&
        !look_.shows_no_end(frontier, policy ? &uses_.policies[*policy] : nullptr, under))
      return false;

    log_line(options_, "a side is open at {} states, so the model's formula is asked for help",
             region.size());
    states_ = region.graph().explored();
    try {
      opened();
      const bool is_small =
          has_far_promises() && inquiry->most_states({}) <= kMostStatesExploredWhole;
      if (is_small || !seek(lacks, region.query(), frontier))
        return inquiry->most_states(policy) <= kMostStatesToEnd;
      last_gain_ = clock->seconds();
      next = inquiry->proven();
    } catch (const NoProof& failure) {
      if (failure.is_in_code && is_required()) throw;
      advice.add(failure.reason);
      has_failed_ = true;
      return false;
    }
    throw AsksAgain();
  }

  /// Under the total, only the sign of the costs can be found.
  bool can_help() const {
    const Interval costs = (now.model ? *now.model : given).problem().cost_range;
    return !uses_only_sign_of_costs(given.problem()) || (costs.lower < 0 && costs.upper > 0);
  }

  std::optional<std::size_t> number_of(const Query& query) const {
    const auto* policy = std::get_if<Policy>(&query);
    if (policy == nullptr || uses_.policies.empty()) return std::nullopt;
    const auto named = std::ranges::find(uses_.policies, policy->name, &Policy::name);
    return named == uses_.policies.end() ? 0
                                         : static_cast<std::size_t>(named - uses_.policies.begin());
  }

  /// Returns whether it has found anything new.
  bool seek(const Lacks& lacks, const Query& query, std::span<const StateView> frontier) {
    if (!has_far_promises()) return inquiry->seek_costs();
    if (const std::optional policy = number_of(query)) {
      const bool has_found = seek_for_policies(*policy, frontier);
      if (inquiry->has_facts(*policy) || inquiry->most_states(policy) <= kMostStatesToEnd ||
          !(lacks.lower || lacks.higher_floor) || !inquiry->seek_floor(lacks.higher_floor))
        return has_found;
      inquiry->seek_order();  // With a floor, J* would not ask for what serves it better.
      return true;
    }
    bool has_found = lacks.higher_floor && inquiry->seek_floor(lacks.higher_floor);
    // Marginals say nothing of a fixed control.
    if (lacks.upper || uses_.fixes_controls) has_found = inquiry->seek_stability() || has_found;
    if (inquiry->facts().instability) return has_found;
    const bool is_ordered =
        lacks.lower && std::holds_alternative<Optimal>(query) && inquiry->seek_order();
    if ((lacks.lower && !is_ordered) || uses_.fixes_controls)
      has_found = inquiry->seek_floor() || has_found;
    return has_found || is_ordered;
  }

  /// The others would stall in their turn, and each time all would begin anew.
  bool seek_for_policies(std::size_t stalled, std::span<const StateView> frontier) {
    if (inquiry->has_sought(stalled)) return false;
    bool has_found = false;
    for (std::size_t k = 0; k < uses_.policies.size(); ++k) {
      if (k != stalled &&
          (rule_of(now.policies[k])->stability() || inquiry->has_sought(k) ||
           !look_.shows_no_end(frontier, &uses_.policies[k], FarLook::Under::some_control)))
        continue;
      if (!inquiry->seek_stability(k)) continue;
      has_found = true;
      last_gain_ = clock->seconds();
    }
    return has_found;
  }

  Uses uses_;
  Options options_;
  FarLook look_{given};
  std::optional<StateKey> start_;  // Beside the model's own.
  bool has_failed_ = false;
  std::size_t states_ = 0;
  double last_gain_ = 0;
  double next_report_ = 0;
};

Uses Uses::of(const Query& query) {
  const auto* policy = std::get_if<Policy>(&query);
  return {policy != nullptr ? std::vector{*policy} : std::vector<Policy>(), false,
          std::holds_alternative<FixedControl>(query)};
}

Derivation::Derivation(Model& model, Uses uses, const Options& options)
    : parts_(std::make_unique<Parts>(model, std::move(uses), options)) {}

Derivation::~Derivation() = default;

Model& Derivation::model() const { return parts_->now.model ? *parts_->now.model : parts_->given; }
const std::vector<Policy>& Derivation::policies() const { return parts_->now.policies; }
Options Derivation::options() { return parts_->options(); }

Query Derivation::query(const Query& given) const {
  return std::holds_alternative<Policy>(given) ? Query(policies().front()) : given;
}

bool Derivation::move_to(StateView start) { return parts_->move_to(start); }

std::optional<std::string> Derivation::facts() const {
  return parts_->now.facts.empty() ? std::nullopt : std::optional(parts_->now.facts);
}

std::optional<std::string> Derivation::kept_fact() const {
  if (!parts_->inquiry || !parts_->inquiry->facts().lyapunov || !model().problem().lyapunov)
    return std::nullopt;
  return only_lyapunov(parts_->inquiry->facts());
}

double Derivation::times_cost(Model& measured) { return parts_->opened().times_cost(measured); }

std::string Derivation::lyapunov_fact() {
  Inquiry& inquiry = parts_->opened();
  inquiry.seek_stability();
  if (!inquiry.facts().lyapunov) throw NoProof{"no Lyapunov function was found for the model"};
  return only_lyapunov(inquiry.facts());
}

void Derivation::take_new_facts() {
  parts_->now = std::move(*std::exchange(parts_->next, std::nullopt));
  parts_->starts_anew = true;
}

void Derivation::drop_facts(const NoProof& failure) { parts_->drop_facts(failure); }

double Derivation::seconds() const { return parts_->clock->seconds(); }

void Derivation::add_notes(std::optional<std::string>& advice,
                           std::optional<std::string>& warning) const {
  if (advice) parts_->advice.add_to(advice);
  if (advice && parts_->cut_short) advice = parts_->cut_short;
  parts_->warnings.add_to(warning);
}

}  // namespace localmdp
