#include "localmdp/models/network/formula.hpp"

#include <algorithm>

#include "localmdp/models/accuracy.hpp"

namespace localmdp::network {
namespace {

Term has_room(const Instance& instance, std::size_t k, const std::vector<Term>& jobs) {
  const auto buffer = instance.classes[k].buffer;
  return buffer ? below(jobs[k], *buffer) : jobs[k].formula().truth(true);
}

Term can_serve(const Instance& instance, std::size_t k, const std::vector<Term>& jobs) {
  const auto next = instance.classes[k].next;
  return next ? above(jobs[k], 0) & has_room(instance, *next, jobs) : above(jobs[k], 0);
}

/// Whether each station serves the class that the control gives it, or else idles.
template <class Serves, class Idles>
Term at_all_stations(const Instance& instance, const Assignment& control, Serves serves,
                     Idles idles) {
  std::vector<Term> all;
  for (const std::vector<std::size_t>& station : instance.stations) {
    const auto own = std::ranges::find_first_of(station, control.served);
    all.push_back(own != station.end() ? serves(*own) : idles(station));
  }
  return all_of(all.front().formula(), all);
}

}  // namespace

ModelTrace formula_of(const Instance& instance, std::span<const Assignment> controls,
                      const std::vector<Term>& jobs) {
  Formula& formula = jobs.front().formula();
  const auto may_idle = [&](const std::vector<std::size_t>& station) {
    Term may = formula.truth(true);
    for (const std::size_t k : station) {
      if (!instance.has_buffers() && instance.change_by_service(instance.classes[k]) <= 0)
        may = may & !above(jobs[k], 0);
    }
    return may;
  };
  Term cost = formula.constant(0);
  std::vector<Move> arrivals;
  for (std::size_t k = 0; k < jobs.size(); ++k) {
    cost = cost + accurate(instance.classes[k].holding_cost) * jobs[k];
    if (instance.classes[k].arrival == 0) continue;
    Move& move =
        arrivals.emplace_back(Move{formula.constant(accurate(instance.classes[k].arrival)), jobs});
    move.next[k] = select(has_room(instance, k, jobs), jobs[k] + 1, jobs[k]);
  }
  ModelTrace trace{jobs.size(), {}};
  for (const Assignment& control : controls) {
    std::vector moves = arrivals;
    for (std::size_t k = 0; k < jobs.size(); ++k) {
      const Instance::Class& own = instance.classes[k];
      const bool is_served = std::ranges::count(control.served, k) > 0;
      Move& move =
          moves.emplace_back(Move{formula.constant(is_served ? accurate(own.service) : 0), jobs});
      move.next[k] = move.next[k] + -1;
      if (own.next) move.next[*own.next] = move.next[*own.next] + 1;
    }
    if (!instance.objective.rates) moves.push_back({formula.constant(control.no_event), jobs});
    const Term allowed = at_all_stations(
        instance, control, [&](std::size_t k) { return can_serve(instance, k, jobs); }, may_idle);
    trace.controls.push_back({control.name, allowed, cost, std::move(moves)});
  }
  return trace;
}

PolicyTrace formula_of(const Instance& instance, const Instance::Priority& priority,
                       std::span<const Assignment> controls, const std::vector<Term>& jobs) {
  Formula& formula = jobs.front().formula();
  std::vector is_idle(instance.stations.size(), formula.truth(true));
  std::vector is_served(jobs.size(), formula.truth(false));
  for (const std::size_t k : priority.order) {
    Term& idle = is_idle[instance.classes[k].station];
    is_served[k] = idle & can_serve(instance, k, jobs);
    idle = idle & !can_serve(instance, k, jobs);
  }
  PolicyTrace trace;
  for (const Assignment& control : controls) {
    const Term is_taken = at_all_stations(
        instance, control, [&](std::size_t k) { return is_served[k]; },
        [&](const std::vector<std::size_t>& station) {
          return is_idle[instance.classes[station.front()].station];
        });
    trace.shares.push_back(only_if(is_taken, formula.constant(1)));
  }
  return trace;
}

}  // namespace localmdp::network
