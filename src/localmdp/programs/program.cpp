#include "localmdp/programs/program.hpp"

#include <utility>

#include <fmt/format.h>

#include "localmdp/mdp/promises/core.hpp"
#include "localmdp/programs/dialogue.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

constexpr std::size_t kMostWarnings = 10;

/// Hints speak of the optimal value, which the program can know only for its own criterion and
/// sense.
std::optional<std::string> why_hints_fail(const protocol::Header& header, const Problem& problem) {
  const Objective own = Objective{header.criterion.value_or(CriterionKind::discounted),
                                  header.alpha.value_or(0), header.rates.value_or(false),
                                  header.discount_rate.value_or(0), header.horizon.value_or(0)}
                            .in_normal_form();
  if (own.is_discounted() && !header.alpha && !header.discount_rate)
    return fmt::format(
        "its header does not say for which {} they hold",
        objective_of(problem).is_discounted() && problem.alpha > 0 ? "alpha" : "criterion");
  if (own != objective_of(problem)) {
    if (own.alpha > 0 && problem.alpha > 0 && own.horizon + problem.horizon == 0)
      return fmt::format("they hold for its own alpha, {}, and not for {}", own.alpha,
                         problem.alpha);
    return fmt::format("they hold for {}, and not for {}", to_string(own),
                       to_string(objective_of(problem)));
  }
  if (header.sense.value_or(Sense::minimize) == problem.sense) return std::nullopt;
  return R"(its header does not say "sense": "maximize")";
}

void check_answer(std::string_view line) {
  StateTable controls;
  Transitions transitions;
  protocol::read_answer(line, controls, protocol::Hints::dropped, transitions);
}

class ProgramModel final : public CheckedModel {
 public:
  ProgramModel(const protocol::Header& header, Problem problem,
               std::unique_ptr<ChildProcess>& program, Warn warn)
      : CheckedModel(std::move(problem)),
        dialogue_(std::move(program), check_answer, "[{", warn),
        warn_(std::move(warn)),
        contract_(*this, warn_),
        hints_fail_(why_hints_fail(header, this->problem())),
        hints_(hints_fail_ ? protocol::Hints::dropped : protocol::Hints::kept),
        states_are_lists_(header.start.starts_with('[')),
        has_lyapunov_(header.has_lyapunov) {
    if (header.core) take_core(header, *header.core);
    if (!header.has_terminal_cost || this->problem().horizon == 0) return;
    set_terminal_cost(
        [this](StateView state) { return terminal_costs_.at(answered_.find(state).value()); });
  }

  void announce(std::span<const StateView> states) override { dialogue_.announce(states); }

  void expand(StateView state, Transitions& out) override {
    dialogue_.answer(state, [this, state, &out](std::string_view line) {
      const protocol::Extras extras = protocol::read_answer(line, controls_, hints_, out);
      if (problem().horizon > 0 && !out.controls().empty()) note(state, extras.terminal_cost);
      if (extras.lyapunov && !has_lyapunov_) throw Error(std::string(kLyapunovOnEach));
      if (extras.has_hints && hints_fail_ && warn_)
        warn_("ignoring the model program's hints: " + *std::exchange(hints_fail_, {}));
      contract_.enforce(state, out);
    });
    if (out.controls().empty() && !objective_of(problem()).is_total() && warn_ &&
        ++warnings_ <= kMostWarnings) {
      warn_("state " + quote(state) + " has no control; it is absorbing at no cost");
    }
  }

  bool confirm_answers(Then then) override { return dialogue_.confirm(then); }

  bool will_answer(StateView state) override { return dialogue_.will_answer(state); }

  std::string control_name(ControlId id) const override { return std::string(controls_.key(id)); }
  std::string state_name(StateView state) const override { return std::string(state); }
  StateKey parse_state(std::string_view name) override {
    const auto tuple = states_are_lists_ && name.find_first_of("([") == 0
                           ? protocol::read_python_state(name)
                           : std::nullopt;
    return tuple ? *tuple : protocol::read_state(name);
  }
  bool state_names_are_json() const override { return true; }

 private:
  static constexpr std::string_view kLyapunovOnEach =
      R"(each answer has a lyapunov if the header says "lyapunov": true, and else none)";

  /// A run under another criterion than the header's does without these promises.
  void take_core(const protocol::Header& header, const std::vector<StateKey>& core) {
    if (hints_fail_) {
      if (warn_) warn_("ignoring the model program's promises about its core: " + *hints_fail_);
      return;
    }
    if (header.cost_floor) promise_cost_floor(*header.cost_floor, core);
    if (!header.has_lyapunov) return;
    promise(lyapunov_promise(
        Promise::Subject::optimum,
        [this](std::span<const StateView> states) { return lyapunov_at(states); }, core));
  }

  /// It is 0 at a state without controls, which lies in the core.
  std::vector<double> lyapunov_at(std::span<const StateView> states) {
    constexpr std::size_t kAskedAtOnce = 256;
    std::vector<double> values;
    Transitions answer;
    for (const StateView state : states) {
      if (const std::span left = states.subspan(values.size()); values.size() % kAskedAtOnce == 0)
        dialogue_.announce(left.first(std::min(left.size(), kAskedAtOnce)));
      dialogue_.answer(state, [&](std::string_view line) {
        answer.clear();
        const auto value =
            protocol::read_answer(line, controls_, protocol::Hints::dropped, answer).lyapunov;
        if (!value && !answer.controls().empty()) throw Error(std::string(kLyapunovOnEach));
        values.push_back(value.value_or(0));
      });
    }
    return values;
  }

  void note(StateView state, std::optional<double> terminal_cost) {
    if (terminal_cost.has_value() != static_cast<bool>(problem().terminal_costs))
      throw Error(
          R"(each answer has a terminal_cost if the header says "terminal_cost": true, and else none)");
    if (terminal_cost && answered_.intern(state) == terminal_costs_.size())
      terminal_costs_.push_back(*terminal_cost);
  }

  Dialogue dialogue_;
  Warn warn_;
  Contract contract_;
  std::optional<std::string> hints_fail_;  // Until the user is told.
  protocol::Hints hints_;
  bool states_are_lists_;
  bool has_lyapunov_;
  std::size_t warnings_ = 0;
  StateTable controls_;
  StateTable answered_;
  std::vector<double> terminal_costs_;  // By those.
};

}  // namespace

std::unique_ptr<Model> make_program_model(
    std::unique_ptr<ChildProcess> program,
    const std::function<Problem(const protocol::Header&)>& settle, Warn warn) {
  std::string line;
  try {
    line = program->receive_line();
    const protocol::Header header = protocol::read_header(line);
    Problem problem = settle(header);
    problem.coordinates = header.coordinates;
    if (const auto reason = why_hints_fail(header, problem); !reason) {
      problem.marginals = header.marginals;
      problem.value_range = header.value_range;
    } else if (warn) {
      if (!header.marginals.empty()) warn("ignoring the model program's marginals: " + *reason);
      if (std::isfinite(header.value_range.lower) || std::isfinite(header.value_range.upper))
        warn("ignoring the model program's value_range: " + *reason);
    }
    return std::make_unique<ProgramModel>(header, std::move(problem), program, std::move(warn));
  } catch (const Error& error) {
    throw Error(fmt::format("model program, line {} (the header): {}{}", program->line_number(),
                            error.what(), advice_on_stray_text(line, "{\"")));
  }
}

}  // namespace localmdp
