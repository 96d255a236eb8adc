#include "localmdp/io/formats/start_file.hpp"

#include <cmath>

#include <fmt/format.h>

#include "localmdp/io/formats/state_cell.hpp"
#include "localmdp/io/formats/table_builder.hpp"
#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/text/csv_reader.hpp"
#include "localmdp/text/number_reader.hpp"

namespace localmdp {

void read_start_chances(Model& model, const TextFile& file, const Warn& warn, StopPoll stop) {
  enum Column : std::size_t { kState, kProbability };
  CsvReader rows(file,
                 {{{"state", "idstate"}, {"state_index", "state_id"}},
                  {{"probability", "prob"}, {"chance", "p", "proportion"}}},
                 stop);
  rows.warn_of_unused_titles(warn);
  NumberReader numbers(file.name);
  std::vector<StartChance> chances;
  double sum = 0;
  while (rows.next_row()) {
    const std::string_view state = rows.name(kState);
    const double probability = numbers.read(rows.name(kProbability), rows.line(), "probability");
    if (probability < 0 && !is_no_chance(probability))
      rows.fail(fmt::format("{} is not a probability", probability));
    try {
      chances.push_back({probability, readings(model, state).front()});
    } catch (const Error& error) {
      rows.fail(error.what());
    }
    sum += probability;
  }
  if (std::abs(sum - 1) > kProbabilityTolerance) {
    const std::string message =
        located(file.name, 0, fmt::format("the probabilities sum to {:.12g}", sum));
    if (std::abs(sum - 1) > kRescaledWithWarning) throw Error(message + ", not 1");
    if (warn) warn(message + "; rescaled to 1");
    for (StartChance& chance : chances) chance.probability /= sum;
  }
  model.spread_start(chances);
}

}  // namespace localmdp
