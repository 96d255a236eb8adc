// Jobs wait in classes, and each station serves one of its classes.
// docs/explanations/built-in-hints.md proves the bounds.
#include <algorithm>
#include <cmath>
#include <numeric>

#include <fmt/format.h>

#include "localmdp/models/accuracy.hpp"
#include "localmdp/models/built_in.hpp"
#include "localmdp/models/drift.hpp"
#include "localmdp/models/network/formula.hpp"
#include "localmdp/models/network/instance.hpp"
#include "localmdp/models/network/loads.hpp"
#include "localmdp/models/traced_array_model.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

using network::Instance;
using network::kMostJobsAtStart;

/// Under the average, one more job costs at least what it does under this discount, in its fastest
/// pace.
constexpr double kSlightDiscount = 1e-6;

CostGrowth growth_of(const Instance& instance) {
  Exact most = 0;
  for (const Instance::Class& each : instance.classes) {
    most = std::max(
        {most, each.arrival > 0 ? each.holding_cost : 0, instance.change_by_service(each)});
  }
  if (!instance.objective.rates) return {accurate(most)};
  Exact rate = 0;
  for (const Instance::Class& each : instance.classes)
    rate += each.arrival + (instance.change_by_service(each) > 0 ? each.service : 0);
  return {accurate(most), 1, accurate(rate) * (1 + 1e-14)};
}

Problem problem_of(const Instance& instance) {
  return instance.objective.applied_to(
      {0, Sense::minimize, {0, kInfinity}, 0, {}, growth_of(instance)});
}

Drift drift_of(const Instance& instance) {
  Exact rise = 0;
  Exact fall = 0;
  for (const Instance::Class& each : instance.classes) {
    rise += each.arrival * each.holding_cost;
    if (!each.buffer) fall -= each.arrival * each.holding_cost;
  }
  for (const std::vector<std::size_t>& station : instance.stations) {
    Exact least = 0;
    Exact most = 0;
    for (const std::size_t k : station) {
      const Exact change =
          instance.classes[k].service * instance.change_by_service(instance.classes[k]);
      least = std::min(least, change);
      most = std::max(most, change);
    }
    fall -= least;
    rise += most;
  }
  // Where the chances exceed 1 by a hair, rescaling them changes the rates by as much.
  return {std::max(0.0, accurate(fall)) * (1 + 1e-11), accurate(rise) * (1 + 1e-11)};
}

class Network final : public TracedArrayModel {
 public:
  Network(Instance instance, const InstanceKeys& keys)
      : TracedArrayModel(problem_of(instance), instance.classes.size()),
        instance_(std::move(instance)),
        drift_(drift_of(instance_)),
        return_(instance_.objective.is_average() ? network::CostOfReturn::of(instance_)
                                                 : std::nullopt),
        has_buffers_(instance_.has_buffers()),
        empty_(instance_.classes.size()) {
    std::vector<std::string> names;
    for (const Instance::Class& each : instance_.classes) {
      names.push_back("jobs in " + each.name);
      classes_.push_back({accurate(each.arrival), accurate(each.service),
                          accurate(each.holding_cost), each.next,
                          instance_.change_by_service(each) > 0, each.buffer.value_or(UINT32_MAX)});
    }
    name_coordinates(std::move(names));
    number_controls();
    bound_one_more_job();
    read_start(keys);
    offer_measures();
  }

  void expand(StateView state, Transitions& out) override {
    unpack(state, jobs_);
    list_controls();
    const double cost = cost_of(jobs_);
    for (const ControlId id : listed_) {
      const Control& control = known_control(id);
      out.add_control(id, cost);
      for (std::size_t k = 0; k < classes_.size(); ++k)
        move_job(classes_[k].arrival, std::nullopt,
                 jobs_[k] < classes_[k].buffer ? std::optional(k) : std::nullopt, out);
      for (const std::size_t k : control.served)
        move_job(classes_[k].service, k, classes_[k].next, out);
      if (!problem().rates) out.add_successor(control.no_event, state);
    }
  }

  std::string control_name(ControlId id) const override {
    std::string name;
    for (const std::size_t k : served_by(id))
      name.append(name.empty() ? "" : "+").append(instance_.classes[k].name);
    return name.empty() ? "idle" : name;
  }

  /// Only arrivals add jobs, and a class without a buffer may get any number of them.
  bool is_finite() const override {
    return std::ranges::all_of(classes_,
                               [](const Class& each) { return each.buffer < UINT32_MAX; });
  }

  std::vector<Policy> policies() override {
    std::vector<Policy> all;
    all.reserve(instance_.priorities.size());
    for (const Instance::Priority& priority : instance_.priorities) {
      const auto control = [this, &priority](StateView state) {
        return control_name(by_priority(priority, unpack(state)));
      };
      all.push_back(with_formula({priority.name, control}, [this, &priority](const Terms& jobs) {
        return network::formula_of(instance_, priority, all_controls(), jobs);
      }));
    }
    return all;
  }

  std::optional<Interval> any_policy_bounds(StateView state) override {
    if (!instance_.objective.is_discounted()) return std::nullopt;
    const double cost = cost_of(unpack(state, jobs_));
    return problem().rates ? drift_.value_in_time(cost, problem().discount_rate)
                           : drift_.value_from(cost, problem().alpha);
  }

  void list_likes(StateView state, const AddLike& add) override {
    if (!instance_.hints || !takes_own_hints(problem())) return;
    unpack(state, jobs_);
    for (std::size_t k = 0; k < classes_.size(); ++k) {
      if (jobs_[k] == 0) continue;
      --jobs_[k];
      add(key(jobs_), classes_[k].one_more);
      ++jobs_[k];
    }
    if (is_average(problem()) && jobs_ != empty_)
      add(key(empty_), {0, return_ ? return_->from(jobs_) : kInfinity});
  }

 private:
  struct Class {
    double arrival;
    double service;
    double holding_cost;
    std::optional<std::size_t> next;
    bool service_raises_cost;
    std::uint32_t buffer;
    ControlId digit = 0;  // What serving it adds to a control's number.
    Interval one_more{};  // What one more job adds to J*.
  };

  struct Control {
    std::vector<std::size_t> served;
    double no_event;
  };

  void offer_measures() {
    std::vector<std::size_t> all(classes_.size());
    std::iota(all.begin(), all.end(), 0);
    offer_count("jobs", all);
    for (const std::size_t k : all) offer_count("jobs-" + instance_.classes[k].name, {k});
    for (std::size_t station = 0; station < instance_.stations.size(); ++station) {
      const auto is_busy = [this, station](ControlId id) {
        const std::vector<std::size_t>& served = known_control(id).served;
        return std::ranges::find_first_of(served, instance_.stations[station]) != served.end() ? 1
                                                                                               : 0;
      };
      offer_measure(own_measure(
          "busy-" + instance_.station_names[station], {0, 1},
          [is_busy](StateView /*state*/, ControlId id) { return is_busy(id); },
          [is_busy](Formula& formula, ControlId id, const Point* /*at*/) {
            return formula.constant(is_busy(id));
          }));
    }
    if (!has_buffers_) return;
    double arrivals = 0;
    for (const Class& each : classes_) arrivals += each.arrival;
    offer_measure(
        own_measure("lost", {0, arrivals * (1 + 1e-12)}, [this](StateView state, ControlId /*id*/) {
          const State jobs = unpack(state);
          long double lost = 0;
          for (std::size_t k = 0; k < jobs.size(); ++k)
            lost += jobs[k] < classes_[k].buffer ? 0 : classes_[k].arrival;
          return static_cast<double>(lost);
        }));
  }

  ModelTrace formula_for(const Terms& jobs) override {
    return network::formula_of(instance_, all_controls(), jobs);
  }

  std::vector<network::Assignment> all_controls() {
    constexpr std::size_t kMost = 1000;
    if (controls_.size() > kMost) throw NoProof{fmt::format("it has more than {} controls", kMost)};
    std::vector<network::Assignment> all;
    all.reserve(controls_.size());
    for (ControlId id = 0; id < controls_.size(); ++id)
      all.push_back({control_name(id), served_by(id), known_control(id).no_event});
    return all;
  }

  /// A control's number has a digit for each station: 0 to idle, or the place of the class served.
  void number_controls() {
    ControlId unit = 1;
    for (const std::vector<std::size_t>& station : instance_.stations) {
      ControlId place = 0;
      for (const std::size_t k : station) classes_[k].digit = ++place * unit;
      unit *= place + 1;
    }
    controls_.resize(unit);
  }

  std::vector<std::size_t> served_by(ControlId id) const {
    std::vector<std::size_t> served;
    std::size_t rest = id;
    for (const std::vector<std::size_t>& station : instance_.stations) {
      if (const std::size_t place = rest % (station.size() + 1); place > 0)
        served.push_back(station[place - 1]);
      rest /= station.size() + 1;
    }
    return served;
  }

  const Control& known_control(ControlId id) {
    if (controls_[id]) return *controls_[id];
    Exact no_event = 1;
    for (const Instance::Class& each : instance_.classes) no_event -= each.arrival;
    for (const std::size_t k : served_by(id)) no_event -= instance_.classes[k].service;
    return controls_[id].emplace(Control{served_by(id), std::max(0.0, accurate(no_event))});
  }

  bool may_serve(std::size_t k, const State& jobs) const {
    const std::optional<std::size_t> next = classes_[k].next;
    return jobs[k] > 0 && (!next || jobs[*next] < classes_[*next].buffer);
  }

  /// A station idles only where that may help: with buffers, or if serving any of its jobs would
  /// raise the cost.
  void list_controls() {
    listed_.assign(1, 0);
    for (const std::vector<std::size_t>& station : instance_.stations) {
      extended_.clear();
      const bool may_idle = has_buffers_ || std::ranges::all_of(station, [&](std::size_t k) {
                              return jobs_[k] == 0 || classes_[k].service_raises_cost;
                            });
      for (const ControlId id : listed_) {
        for (const std::size_t k : station) {
          if (may_serve(k, jobs_)) extended_.push_back(id + classes_[k].digit);
        }
        if (may_idle) extended_.push_back(id);
      }
      listed_.swap(extended_);
    }
  }

  ControlId by_priority(const Instance::Priority& priority, const State& jobs) const {
    std::vector<bool> busy(instance_.stations.size());
    ControlId id = 0;
    for (const std::size_t k : priority.order) {
      const std::size_t station = instance_.classes[k].station;
      if (!may_serve(k, jobs) || busy[station]) continue;
      busy[station] = true;
      id += classes_[k].digit;
    }
    return id;
  }

  double cost_of(const State& jobs) const {
    long double cost = 0;
    for (std::size_t k = 0; k < jobs.size(); ++k)
      cost += static_cast<long double>(classes_[k].holding_cost) * jobs[k];
    return static_cast<double>(cost);
  }

  void move_job(double chance, std::optional<std::size_t> from, std::optional<std::size_t> to,
                Transitions& out) {
    if (chance == 0) return;
    if (from) --jobs_[*from];
    if (to) ++jobs_[*to];
    out.add_successor(chance, key(jobs_));
    if (from) ++jobs_[*from];
    if (to) --jobs_[*to];
  }

  /// At least what the job would cost alone in the network, and at most what it costs if never
  /// served. With buffers, it only never helps.
  void bound_one_more_job() {
    const Objective objective = instance_.objective;
    for (Class& each : classes_) each.one_more = {0, kInfinity};
    if (objective.has_horizon() || objective.is_total()) return;
    double fastest = 0;
    for (const Class& each : classes_) fastest = std::max(fastest, each.service);
    // A step discounts by α, and a wait for service at the rate μ by μ/(β + μ).
    const double kept = objective.rates || objective.is_average() ? 1 : objective.alpha;
    const double lost = objective.is_average() ? kSlightDiscount * fastest
                        : objective.rates      ? objective.discount_rate
                                               : 1 - kept;
    const double error = (kept < 1 ? value_error(kept) : 0) + 1e-11;
    for (std::size_t pass = 0; pass < classes_.size() && !has_buffers_ && lost > 0; ++pass) {
      for (Class& each : classes_) {
        const double waiting = each.holding_cost / lost;
        const double after = each.next ? classes_[*each.next].one_more.lower : 0;
        const double served =
            (each.holding_cost + kept * each.service * after) / (lost + kept * each.service);
        each.one_more = {std::min(waiting, served) * (1 - error),
                         objective.is_average() ? kInfinity : waiting * (1 + error)};
      }
    }
  }

  std::optional<std::string> fault(const Counts& counts) const override {
    for (std::size_t k = 0; k < counts.size(); ++k) {
      if (const auto buffer = instance_.classes[k].buffer; buffer && counts[k] > *buffer)
        return fmt::format("the buffer of class {} holds {} jobs", quote(instance_.classes[k].name),
                           *buffer);
    }
    if (std::ranges::max(counts) <= kMostJobsAtStart) return std::nullopt;
    return fmt::format("a class takes at most {} jobs", kMostJobsAtStart);
  }

  Instance instance_;
  Drift drift_;
  std::optional<network::CostOfReturn> return_;
  bool has_buffers_;
  State empty_;
  std::vector<Class> classes_;
  std::vector<std::optional<Control>> controls_;  // By number, once one is met.
  State jobs_;
  std::vector<ControlId> listed_;
  std::vector<ControlId> extended_;
};

}  // namespace

std::unique_ptr<Model> read_network(const InstanceKeys& keys) {
  Instance instance = network::read_instance(keys);
  if (const auto fault =
          instance.objective.is_average() ? network::instability(instance) : std::nullopt)
    keys.at("classes").fail(*fault);
  return std::make_unique<Network>(std::move(instance), keys);
}

}  // namespace localmdp
