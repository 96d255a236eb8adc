#include "localmdp/solver/box_run.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/mdp/objective.hpp"

namespace localmdp {
namespace {

/// It has stalled if so many tests, and four for each step that it takes to reach a state, have
/// gained less than this share. At least the later half of all tests counts.
constexpr std::size_t kPatientTests = 30;
constexpr double kLeastGain = 0.01;

/// Under a horizon, a control is proven best if all others lose this share of the largest value.
constexpr double kClearLoss = 1e-9;

}  // namespace

BoxRun::BoxRun(std::unique_ptr<BoxBounds> bounds, const IterationTuning& tuning)
    : bounds_(std::move(bounds)), guesser_(bounds_->sweeper(), tuning) {}

void BoxRun::fill(dense::Table& table) {
  table_ = &table;
  if (table.steps == 0) return;
  table.cells.resize(table.steps * table.grid.size());
  table.bounds.resize(table.cells.size());
}

bool BoxRun::complete_table() {
  if (table_->steps > 0) return bounds_->tests_due() == 0;
  if (!bounds_->has_rows()) return false;
  table_->cells.resize(table_->grid.size());
  table_->bounds.resize(bounds_->differs_by_state() ? table_->cells.size() : 1);
  bounds_->write_rows(*table_, 0);
  return true;
}

void BoxRun::refine(double wanted) {
  double work = this->work();
  const bool goes_by_step = bounds_->tests_due() > 0;
  if (dense::Sweeper* own = history_.empty() ? nullptr : bounds_->for_guessing())
    work += guesser_.improve(*own, last_, wanted * last_.span() / bounds_->of_last_test().width());
  if (table_ != nullptr) {
    const double largest = last_.size + bounds_->sweeper().costs()[0].size();
    bounds_->keep_choices(goes_by_step ? kClearLoss * largest : wanted);
  }
  last_ = goes_by_step ? bounds_->test(1) : bounds_->test(guesser_.step(), guesser_.listing());
  if (table_ != nullptr && goes_by_step)
    bounds_->write_rows(*table_, bounds_->tests_due() * table_->grid.size());
  history_.push_back({work + last_.work, bounds_->at_start().width()});
}

double BoxRun::work_left(double wanted) const {
  if (bounds_->tests_due() > 0) return last_.work * static_cast<double>(bounds_->tests_due());
  if (last_.has_gap || is_rounding()) return kInfinity;
  const std::size_t patience = kPatientTests + 4 * bounds_->sweeper().reached().rounds;
  const Test now = history_.back();
  if (tests() > patience &&
      !(now.width < (1 - kLeastGain) * history_[std::min(tests() / 2, tests() - patience)].width))
    return kInfinity;
  const Test then = history_[(tests() - 1) / 2];
  const double to_come = last_.work * static_cast<double>(patience);
  if (!(now.width < (1 - kLeastGain) * then.width) || !(wanted > 0)) return to_come;
  return (now.work - then.work) * std::log(now.width / wanted) / std::log(then.width / now.width);
}

bool BoxRun::is_rounding() const {
  return bounds_->tests_due() == 0 &&
         (!is_stationary(bounds_->problem()) || !(last_.span() > bounds_->margin()));
}

}  // namespace localmdp
