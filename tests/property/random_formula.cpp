#include "property/random_formula.hpp"

#include <sstream>

#include "localmdp/formula/arithmetic.hpp"
#include "localmdp/mdp/models/formula_source.hpp"
#include "localmdp/mdp/sign.hpp"
#include "property/cases.hpp"

namespace localmdp::test {
namespace {

class Drafter {
 public:
  Drafter(Formula& formula, std::uint64_t seed, Sense sense, std::size_t most_values)
      : formula_(formula), random_(seed), sense_(sense), most_values_(most_values) {}

  Draws draws() {
    const std::size_t width = 1 + random_.below(most_values_ > 3 ? 4 : 3);
    Draws all;
    for (std::size_t left = random_.below(2) == 0 ? 1 : 2 + random_.below(2); left > 0; --left) {
      const bool is_first = all.stages.empty();
      all.stages.push_back(draw(is_first ? width : all.stages.back().next_coordinates,
                                left == 1 ? width : 1 + random_.below(4), is_first));
    }
    return all;
  }

 private:
  using Rule = std::function<Term(int control, int event)>;

  int below(std::size_t count) { return static_cast<int>(random_.below(count)); }
  Term any_of(std::size_t width) { return formula_.variable(random_.below(width)); }

  Rule coordinate(std::size_t width, std::size_t place) {
    const Term own = formula_.variable((place + 1) % width);
    const Term other = any_of(width);
    const Term least = formula_.constant(-below(2));
    const Term most = least + Exact(most_values_ - 1 - random_.below(most_values_ / 2 + 1));
    const int kind = below(8);
    const int stride = 1 + below(3);
    return [=, this](int control, int event) {
      const Term given = kind < 3    ? own
                         : kind == 3 ? formula_.constant(control * stride)
                         : kind == 4 ? own + Exact(control)
                         : kind == 5 ? own + Exact(stride - event)
                         : kind == 6 ? maximum(own + Exact(-event), least) + other + Exact(1)
                                     : own + Exact(control * event - 1);
      return minimum(maximum(given, least), most);
    };
  }

  /// Some are 0 at some states, and some are so everywhere.
  std::vector<Term> chances(std::size_t width, std::size_t events) {
    const Term condition = below(2) == 0 ? formula_.truth(true) : above(any_of(width), 0);
    std::vector one = random_chances(random_, events, false);
    std::vector other = random_chances(random_, 1 + random_.below(events), below(4) == 0);
    other.resize(events);
    if (below(3) == 0) std::swap(one, other);
    std::vector<Term> all;
    all.reserve(events);
    for (std::size_t k = 0; k < events; ++k)
      all.push_back(select(condition, formula_.constant(one[k]), formula_.constant(other[k])));
    return all;
  }

  /// Its numbers have so few digits that doubles compute it exactly.
  Rule cost(std::size_t width) {
    const Term held = Exact(below(9) - 2) / 4 * any_of(width);
    const Term sold = any_of(width);
    const int price = below(7) - 3;
    const int kind = below(3);
    return [=, this](int control, int event) {
      return held + Exact(price) * minimum(sold, formula_.constant(event)) +
             Exact(kind == 0 ? control * event : control + event) / 2 +
             (kind == 1 ? Exact(control) * sold : formula_.constant(1));
    };
  }

  Draw draw(std::size_t width, std::size_t next_width, bool is_first) {
    Draw own{width, next_width, {}, formula_.truth(false)};
    std::vector<Rule> next;
    next.reserve(next_width);
    while (next.size() < next_width) next.push_back(coordinate(width, next.size()));
    const std::size_t events = 1 + random_.below(4);
    const Rule paid = cost(width);
    std::vector shares = chances(width, events);
    const bool has_one_chance = below(3) > 0;
    const Term load = sum(formula_, formula_.variables(width));
    const int room = below(3) == 0 ? 1 + below(most_values_ * width) : 1000;
    for (int u = 0, count = is_first ? 1 + below(most_values_ + 1) : 1; u < count; ++u) {
      Draw::Control control{std::to_string(u),
                            is_first ? !above(load + Exact(u), room) : formula_.truth(true),
                            formula_.constant(0),
                            {}};
      if (!has_one_chance) shares = chances(width, events);
      const Term is_barred =
          u > 0 && below(6) == 0 ? above(any_of(width), 0) : formula_.truth(false);
      for (std::size_t event = 0; event < events; ++event) {
        Draw::Move move{event,
                        shares[event],
                        select(is_barred, term_of(formula_, as_cost(HUGE_VAL, sense_)),
                               paid(u, static_cast<int>(event))),
                        {}};
        for (const Rule& rule : next) move.next.push_back(rule(u, static_cast<int>(event)));
        control.moves.push_back(std::move(move));
      }
      own.controls.push_back(std::move(control));
    }
    return own;
  }

  Formula& formula_;
  Random random_;
  Sense sense_;
  std::size_t most_values_;
};

class DraftSource final : public FormulaSource {
 public:
  DraftSource(const EventModel& model, std::uint64_t seed, std::size_t most_values)
      : model_(model), seed_(seed), most_values_(most_values) {}

  ModelTrace trace(Formula& /*formula*/, const Point* /*at*/) override {
    throw NoProof{"it is not for Z3"};
  }
  Draws trace_draws(Formula& formula) override {
    Draws draws = Drafter(formula, seed_, model_.problem().sense, most_values_).draws();
    for (Draw& draw : draws.stages) {
      for (Draw::Control& control : draw.controls)
        std::erase_if(control.moves, [](const Draw::Move& move) { return move.chance.is(0); });
    }
    return draws;
  }
  std::optional<std::size_t> pairs() const override { return model_.pairs(); }
  void read(StateView state, Point& out) override {
    std::ranges::copy(*model_.state_coordinates(state), std::back_inserter(out));
  }
  StateKey key(std::span<const std::int64_t> point) override { return model_.packing().key(point); }

 private:
  const EventModel& model_;
  std::uint64_t seed_;
  std::size_t most_values_;
};

Problem starting_at_zero(Problem problem, std::size_t width) {
  problem.cost_range = {-HUGE_VAL, HUGE_VAL};
  problem.start = Packing(width).key(Point(width));
  return problem;
}

EventModel::Shape shape_of(const Draws& draws) {
  EventModel::Shape shape{draws.stages[0].coordinates, false, {}, {}};
  for (const Draw::Control& control : draws.stages[0].controls)
    shape.controls.push_back(control.name);
  for (const Draw& draw : draws.stages) shape.events.push_back(draw.controls[0].moves.size());
  return shape;
}

/// An infinite cost is told by one more number, which comes last.
std::vector<Term> terms_of(const Draw& draw) {
  std::vector<Term> terms;
  for (const Draw::Control& control : draw.controls) {
    for (const Draw::Move& move : control.moves) {
      const Term is_barred = move.cost.may_be_infinite() ? move.cost[0] : draw.fails;
      terms.insert(terms.end(), {control.allowed, move.chance, move.cost});
      terms.insert(terms.end(), move.next.begin(), move.next.end());
      terms.push_back(is_barred);
    }
  }
  return terms;
}

}  // namespace

RandomFormula::RandomFormula(std::uint64_t seed, const Problem& problem, std::size_t most_values)
    : RandomFormula(seed, problem, most_values, std::make_unique<Formula>()) {}

RandomFormula::RandomFormula(std::uint64_t seed, const Problem& problem, std::size_t most_values,
                             std::unique_ptr<Formula> formula)
    : RandomFormula(seed, problem, most_values, formula,
                    Drafter(*formula, seed, problem.sense, most_values).draws()) {}

RandomFormula::RandomFormula(std::uint64_t seed, const Problem& problem, std::size_t most_values,
                             std::unique_ptr<Formula>& formula, const Draws& draws)
    : EventModel(starting_at_zero(problem, draws.stages[0].coordinates), shape_of(draws), {}),
      formula_(std::move(formula)),
      draws_(draws) {
  for (const Draw& draw : draws_.stages) evaluators_.emplace_back(terms_of(draw));
  set_formula_source(std::make_shared<DraftSource>(*this, seed, most_values));
}

std::vector<double> RandomFormula::numbers_at(std::size_t stage, const Point& point) {
  const std::span given = evaluators_[stage].at(point);
  std::vector<double> numbers(given.begin(), given.end());
  const std::size_t size = 4 + draws_.stages[stage].next_coordinates;
  for (std::size_t first = 0; first < numbers.size(); first += size) {
    if (numbers[first + size - 1] != 0) numbers[first + 2] = as_cost(HUGE_VAL, problem().sense);
  }
  return numbers;
}

Outcomes RandomFormula::outcomes_of(std::size_t stage, std::span<const std::int64_t> states,
                                    std::size_t /*first_control*/, std::size_t /*end_control*/) {
  const Draw& draw = draws_.stages[stage];
  const std::size_t count = states.size() / draw.coordinates;
  const auto kept = std::make_shared<std::pair<std::vector<double>, std::vector<char>>>();
  const auto of_event = static_cast<std::ptrdiff_t>((4 + draw.next_coordinates) * sizeof(double));
  const std::ptrdiff_t of_control = of_event * std::ssize(draw.controls[0].moves);
  for (std::size_t k = 0; k < count; ++k) {
    Point point;
    while (point.size() < draw.coordinates) point.push_back(states[point.size() * count + k]);
    const std::vector numbers = numbers_at(stage, point);
    kept->first.insert(kept->first.end(), numbers.begin(), numbers.end());
    for (std::size_t u = 0; u < draw.controls.size(); ++u)
      kept->second.push_back(static_cast<char>(numbers[u * numbers.size() / draw.controls.size()]));
  }
  const auto column = [&](std::size_t k) {
    return Strided{reinterpret_cast<const char*>(&kept->first[k]), Strided::Kind::real,
                   of_control * std::ssize(draw.controls), of_control, of_event};
  };
  Outcomes outcomes{
      {},        column(2),
      column(1), {kept->second.data(), Strided::Kind::mask, std::ssize(draw.controls), 1, 0},
      {},        kept};
  for (std::size_t i = 0; i < draw.next_coordinates; ++i) outcomes.next.push_back(column(3 + i));
  return outcomes;
}

/// Multiplies the stages out. Returns false if the control is not allowed.
bool RandomFormula::follow(std::size_t stage, const Point& point, std::size_t control,
                           const Exact& chance, ExactModel::Choice& choice) {
  if (stage == draws_.stages.size()) {
    const auto [known, is_new] = numbers_.try_emplace(point, static_cast<int>(points_.size()));
    if (is_new) points_.push_back(point);
    choice.next.emplace_back(chance, known->second);
    return true;
  }
  const Draw& draw = draws_.stages[stage];
  const std::size_t size = 4 + draw.next_coordinates;
  const std::size_t events = draw.controls[0].moves.size();
  const std::vector numbers = numbers_at(stage, point);
  const auto of = [&](std::size_t event) { return &numbers[(control * events + event) * size]; };
  if (of(0)[0] == 0 || std::isinf(of(0)[2])) return false;
  Exact total = 0;
  for (std::size_t event = 0; event < events; ++event) total += Exact(of(event)[1]);
  for (std::size_t event = 0; event < events; ++event) {
    if (of(event)[1] == 0) continue;
    const Exact own = chance * Exact(of(event)[1]) / total;
    choice.cost += own * Exact(of(event)[2]);
    follow(stage + 1, Point(of(event) + 3, of(event) + size - 1), 0, own, choice);
  }
  return true;
}

ExactModel RandomFormula::exact() {
  ExactModel model{0, problem().sense, {}};
  ExactModel::Choice start;
  follow(draws_.stages.size(), Point(packing().coordinates()), 0, 1, start);
  while (model.choices.size() < points_.size()) {
    const Point point = points_[model.choices.size()];
    auto& choices = model.choices.emplace_back();
    auto& names = names_.emplace_back();
    for (std::size_t u = 0; u < control_count(); ++u) {
      ExactModel::Choice choice;
      if (!follow(0, point, u, 1, choice)) continue;
      choices.push_back(std::move(choice));
      names.push_back(std::to_string(u));
    }
  }
  return model;
}

StateKey RandomFormula::parse_state(std::string_view name) {
  std::string numbers(name);
  std::ranges::replace_if(numbers, [](char c) { return c == '[' || c == ',' || c == ']'; }, ' ');
  std::istringstream stream(numbers);
  return packing().key(std::vector(std::istream_iterator<std::int64_t>(stream), {}));
}

}  // namespace localmdp::test
