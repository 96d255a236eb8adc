// Two classes of jobs, each with a server of its own. The second server may help the first.
// It promises nothing, and gives its formula instead.
#include <fmt/format.h>

#include "localmdp/models/built_in.hpp"
#include "localmdp/models/instance_checks.hpp"
#include "localmdp/models/traced_array_model.hpp"
#include "localmdp/support/infinity.hpp"

namespace localmdp {
namespace {

constexpr std::uint64_t kMostJobsOfClass = 1'000'000'000;
constexpr std::array kSecondServerDoes{"own", "help"};

/// Members are named as the instance's keys.
struct NInstance {
  std::array<double, 2> arrivals;
  std::array<double, 2> services;
  double help;
  std::array<double, 2> holding_costs;
  std::uint64_t threshold;
};

double read_amount(const ConfigNode& number) {
  if (number.number() < 0) number.fail("must not be negative");
  return read_moderate(number);
}

std::array<double, 2> read_for_classes(const ConfigNode& list) {
  if (list.items().size() != 2) list.fail("expected two numbers, one for each class");
  return {read_amount(list.items()[0]), read_amount(list.items()[1])};
}

class NModel final : public TracedArrayModel {
 public:
  NModel(const NInstance& instance, const InstanceKeys& keys)
      : TracedArrayModel(
            keys.objective().applied_to({0, Sense::minimize, {-kInfinity, kInfinity}, 0, {}}), 2),
        instance_(instance) {
    name_coordinates({"first class", "second class"});
    read_start(keys);
    offer_count("jobs", {0, 1});
    offer_count("jobs-1", {0});
    offer_count("jobs-2", {1});
  }

  void expand(StateView state, Transitions& out) override {
    const State jobs = unpack(state);
    for (const Stepper::Row& row : stepper_.at(Point(jobs.begin(), jobs.end()))) {
      out.add_control(static_cast<ControlId>(row.option), row.cost);
      for (const auto& [rate, next] : row.arcs)
        out.add_successor(rate, key(State(next.begin(), next.end())));
    }
  }

  std::string control_name(ControlId id) const override { return kSecondServerDoes.at(id); }

  std::vector<Policy> policies() override {
    const Exact gain = Exact(instance_.holding_costs[0]) * instance_.help;
    const Exact loss = Exact(instance_.holding_costs[1]) * instance_.services[1];
    return {helping("threshold",
                    [this](Term first, Term second) {
                      return above(first, instance_.threshold) | below(second, 1);
                    }),
            helping("max-weight",
                    [=](Term first, Term second) { return less(loss * second, gain * first); }),
            helping("c-mu", [=](Term /*first*/, Term second) {
              return second.formula().truth(gain > loss) | below(second, 1);
            })};
  }

 private:
  /// The first server takes the first job of its class, so help begins at the second.
  ModelTrace formula_for(const Terms& jobs) override {
    Formula& formula = jobs[0].formula();
    const auto rate = [&](Term where, double value) {
      return only_if(where, formula.constant(value));
    };
    const Term always = formula.truth(true);
    const Term cost =
        Exact(instance_.holding_costs[0]) * jobs[0] + Exact(instance_.holding_costs[1]) * jobs[1];
    ModelTrace trace{2, {}};
    for (const bool may_help : {false, true}) {
      const Term helps = formula.truth(may_help) & above(jobs[0], 1);
      trace.controls.push_back(
          {kSecondServerDoes.at(may_help ? 1 : 0),
           always,
           cost,
           {{rate(always, instance_.arrivals[0]), {jobs[0] + 1, jobs[1]}},
            {rate(always, instance_.arrivals[1]), {jobs[0], jobs[1] + 1}},
            {rate(above(jobs[0], 0), instance_.services[0]) + rate(helps, instance_.help),
             {jobs[0] + -1, jobs[1]}},
            {rate(above(jobs[1], 0) & !helps, instance_.services[1]), {jobs[0], jobs[1] + -1}}}});
    }
    return trace;
  }

  Policy helping(const std::string& name, const std::function<Term(Term, Term)>& where) {
    const auto helps =
        std::make_shared<Evaluator>(std::array{where(formula_.variable(0), formula_.variable(1))});
    const auto control = [helps](StateView state) -> std::string {
      const State jobs = unpack(state);
      return kSecondServerDoes.at(helps->at(Point(jobs.begin(), jobs.end()))[0] != 0 ? 1 : 0);
    };
    return with_formula({name, control}, [where](const Terms& jobs) {
      const Term one = jobs[0].formula().constant(1);
      const Term own = where(jobs[0], jobs[1]);
      return PolicyTrace{{only_if(!own, one), only_if(own, one)}};
    });
  }

  std::optional<std::string> fault(const Counts& counts) const override {
    if (std::ranges::max(counts) <= kMostJobsOfClass) return std::nullopt;
    return fmt::format("a class takes at most {} jobs", kMostJobsOfClass);
  }

  NInstance instance_;
  Formula formula_;
  Process process_ = process_of(formula_, formula_for(formula_.variables(2)), true, false);
  Stepper stepper_{process_};
};

}  // namespace

std::unique_ptr<Model> read_n_model(const InstanceKeys& keys) {
  keys.allow({"arrivals", "services", "help", "holding_costs", "threshold", "start"});
  if (!keys.objective().rates) keys.at("arrivals").fail("these are rates, so give rates: true");
  return std::make_unique<NModel>(
      NInstance{read_for_classes(keys.at("arrivals")), read_for_classes(keys.at("services")),
                read_amount(keys.at("help")), read_for_classes(keys.at("holding_costs")),
                keys.at("threshold").count()},
      keys);
}

}  // namespace localmdp
