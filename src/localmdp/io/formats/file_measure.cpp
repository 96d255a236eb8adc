#include "localmdp/io/formats/file_measure.hpp"

#include <algorithm>

#include "localmdp/mdp/measures/meter.hpp"
#include "localmdp/mdp/typed_model.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

class FileMeter final : public Meter {
 public:
  FileMeter(std::string name, std::function<Table()> read)
      : name_(std::move(name)), read_(std::move(read)) {}

  std::vector<Reading> read(const Occasions& occasions) override {
    const Table& own = table();
    std::vector<Reading> all(occasions.size());
    for (std::size_t k = 0, choice = 0; k < all.size(); ++k) {
      const auto [first, end] = own.choices_of[StateCodec<StateId>::decode(occasions.states[k])];
      // A state's controls mostly come in their order.
      ++choice;
      if (choice < first || choice >= end || own.choices[choice].control != occasions.controls[k])
        choice = first;
      while (choice + 1 < end && own.choices[choice].control != occasions.controls[k]) ++choice;
      all[k] = reading_at(choice);
    }
    return all;
  }

  Interval range() override {
    Interval hull;
    for (std::size_t choice = 0; choice + 1 < table().choices.size(); ++choice) {
      const auto [value, error] = reading_at(choice);
      if (std::abs(value) <= 1e100)
        hull = {std::min(hull.lower, value - 2 * error), std::max(hull.upper, value + 2 * error)};
    }
    return hull;
  }

 private:
  const Table& table() {
    try {
      if (!table_) {
        table_ = read_();
        table_->targets = {};
        table_->probabilities = {};
      }
    } catch (const Error& error) {
      throw Error("measure " + quote(name_) + ": " + error.what());
    }
    return *table_;
  }

  Reading reading_at(std::size_t choice) {
    const Table& own = table();
    return {own.choices[choice].cost, own.cost_errors.empty() ? 0 : own.cost_errors[choice]};
  }

  std::string name_;
  std::function<Table()> read_;
  std::optional<Table> table_;
};

}  // namespace

Measure file_measure(const std::string& name, std::function<Table()> read) {
  return {name, std::make_shared<FileMeter>(name, std::move(read))};
}

}  // namespace localmdp
