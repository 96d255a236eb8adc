#include "harness/random_choices.hpp"

#include <array>

namespace localmdp::test {
namespace {

Choice random_choice(Random& random, const Recipe& recipe, std::size_t first, std::size_t states) {
  Choice choice{recipe.cost(), {}};
  double total = 0;
  for (std::size_t arcs = recipe.pace > 0 ? random.below(4) : 1 + random.below(3); arcs > 0;
       --arcs) {
    const double rare = recipe.rare[random.below(recipe.rare.size())];
    const double weight = std::array{1.0, 0.1 + random.unit(), rare}[random.below(3)];
    choice.next.emplace_back(weight, first + random.below(states - first));
    total += weight;
  }
  for (auto& [chance, next] : choice.next)
    chance = recipe.pace > 0 ? chance * recipe.pace : chance / total;
  return choice;
}

}  // namespace

Choices random_choices(Random& random, const Recipe& recipe) {
  Choices choices(1 + random.below(recipe.most_states));
  for (std::size_t i = 0; i < choices.size(); ++i) {
    if (i > 0 && random.below(recipe.ends_one_in) == 0) continue;
    const std::size_t first = recipe.falls_apart && random.below(2) == 0 ? i - i % 2 : 0;
    for (std::size_t count = 1 + random.below(3); count > 0; --count) {
      const bool is_tied = recipe.has_ties && !choices[i].empty() && random.below(4) == 0;
      choices[i].push_back(is_tied ? choices[i].back()
                                   : random_choice(random, recipe, first, choices.size()));
    }
  }
  return choices;
}

}  // namespace localmdp::test
