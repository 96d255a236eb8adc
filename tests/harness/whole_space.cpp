#include "harness/whole_space.hpp"

#include <cmath>
#include <stdexcept>

#include <ClpSimplex.hpp>

namespace localmdp::test {
namespace {

struct Inequality {
  std::size_t state;
  double cost;
  std::vector<std::pair<std::size_t, double>> next;
};

struct Space {
  std::vector<StateKey> states;
  std::vector<Inequality> inequalities;

  std::map<StateKey, double> by_key(const double* values) const {
    std::map<StateKey, double> result;
    for (std::size_t i = 0; i < states.size(); ++i) result[states[i]] = values[i];
    return result;
  }
};

Space enumerate(Model& model) {
  Space space;
  std::map<StateKey, std::size_t> numbers;
  const auto number = [&](StateView state) {
    const auto [entry, is_new] = numbers.emplace(state, numbers.size());
    if (is_new) space.states.emplace_back(state);
    return entry->second;
  };
  number(model.problem().start);
  for (std::size_t i = 0; i < space.states.size(); ++i) {
    Transitions out;
    model.expand(space.states[i], out);
    for (const Transitions::Control& control : out.controls()) {
      Inequality inequality{i, control.cost, {}};
      for (std::size_t k = control.begin; k < control.end; ++k) {
        inequality.next.emplace_back(number(out.state(k)),
                                     model.problem().alpha * out.probability(k));
        if (out.hint(k) != nullptr && out.hint(k)->same_as) number(*out.hint(k)->same_as);
      }
      space.inequalities.push_back(inequality);
    }
  }
  return space;
}

}  // namespace

std::map<StateKey, double> solve_whole_by_lp(Model& model) {
  const Space space = enumerate(model);
  ClpSimplex program;
  program.setLogLevel(0);
  program.setPrimalTolerance(1e-10);
  program.setDualTolerance(1e-10);
  for (std::size_t i = 0; i < space.states.size(); ++i)
    program.addColumn(0, nullptr, nullptr, -1e4, 1e4, -1);
  for (const Inequality& inequality : space.inequalities) {
    std::map<int, double> terms{{static_cast<int>(inequality.state), 1}};
    for (const auto& [next, weight] : inequality.next) terms[static_cast<int>(next)] -= weight;
    std::vector<int> columns;
    std::vector<double> elements;
    for (const auto& [column, element] : terms) {
      columns.push_back(column);
      elements.push_back(element);
    }
    program.addRow(static_cast<int>(terms.size()), columns.data(), elements.data(), -COIN_DBL_MAX,
                   inequality.cost);
  }
  program.dual();
  if (!program.isProvenOptimal()) throw std::runtime_error("LP (2) was not solved");
  return space.by_key(program.primalColumnSolution());
}

std::map<StateKey, double> solve_whole_by_iteration(Model& model) {
  const Space space = enumerate(model);
  std::vector<double> values(space.states.size());
  const auto sweeps = static_cast<int>(std::log(1e-13) / std::log(model.problem().alpha)) + 1;
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    std::vector<double> next(values.size(), INFINITY);
    for (const Inequality& inequality : space.inequalities) {
      double value = inequality.cost;
      for (const auto& [state, weight] : inequality.next) value += weight * values[state];
      next[inequality.state] = std::min(next[inequality.state], value);
    }
    values = next;
  }
  return space.by_key(values.data());
}

}  // namespace localmdp::test
