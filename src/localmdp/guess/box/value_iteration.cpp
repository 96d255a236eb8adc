#include "localmdp/guess/box/value_iteration.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/guess/box/anderson.hpp"

namespace localmdp {
namespace {

/// The pace is judged over so many passes.
constexpr std::size_t kPassesJudged = 4;

bool has_a_choice(const dense::Layout& layout, const dense::Members& members) {
  for (std::size_t first = 0; first < members.controls.size(); first += layout.controls()) {
    Lanes seen = 0;
    for (std::size_t u = 0; u < layout.controls(); seen |= members.controls[first + u++]) {
      if ((seen & members.controls[first + u]) != 0) return members.shares.empty();
    }
  }
  return false;
}

}  // namespace

ValueIteration::ValueIteration(const dense::Sweeper& sweeper, const IterationTuning& tuning)
    : tuning_(tuning),
      takes_lists_(has_a_choice(sweeper.space().layout(), sweeper.reached().stages[0])) {
  if (takes_lists_) short_lists_.resize(sweeper.reached().stages[0].controls.size());
}

ValueIteration::~ValueIteration() = default;

std::optional<dense::Listing> ValueIteration::listing() {
  if (!takes_lists_) return std::nullopt;
  return dense::Listing{tuning_.slack * last_span_, &short_lists_};
}

double ValueIteration::improve(dense::Sweeper& sweeper, const dense::Changes& tested,
                               double wanted) {
  const bool is_first = spans_.empty();
  last_span_ = tested.span();
  if (anderson_ && takes_lists_) anderson_->note_jump();
  passes_in_vain_ = takes_lists_ ? 0 : passes_in_vain_;
  best_span_ = takes_lists_ ? kInfinity : best_span_;
  double work = accelerate(sweeper, tested.span());
  // The first test has only seen the costs of one step, which say little of a control.
  const double goal = std::max(wanted / 2, tuning_.span_share * tested.span());
  while (takes_lists_ && !is_first && work < tuning_.most_full_passes * tested.work) {
    const dense::Changes changes = sweeper.sweep({&short_lists_, step_, {}});
    work += changes.work + accelerate(sweeper, changes.span());
    takes_lists_ = changes.work <= tuning_.cheap_share * tested.work;
    if (!(changes.span() > goal)) break;
  }
  return work;
}

/// After each pass.
double ValueIteration::accelerate(dense::Sweeper& sweeper, double span) {
  spans_.push_back(span);
  passes_in_vain_ = span < best_span_ ? 0 : passes_in_vain_ + 1;
  best_span_ = std::min(best_span_, span);
  if (anderson_ && passes_in_vain_ > 3 * tuning_.depth) {
    anderson_.reset();
    step_ = tuning_.damped_step;
  }
  const double work = anderson_ ? anderson_->after(sweeper.values()) : 0;
  if (!is_slow_ && spans_.size() > 2 * kPassesJudged &&
      span >
          std::pow(tuning_.slow_share, kPassesJudged) * spans_[spans_.size() - 1 - kPassesJudged]) {
    is_slow_ = true;
    passes_in_vain_ = 0;
    const std::size_t places = sweeper.values().size();
    if (places <= tuning_.most_accelerated &&
        sweeper.workers().has_room(Anderson::bytes(tuning_.depth, places)))
      anderson_ = std::make_unique<Anderson>(tuning_.depth, sweeper.workers());
    if (!anderson_) step_ = tuning_.damped_step;
  }
  if (anderson_) anderson_->before(sweeper.values());
  return work;
}

}  // namespace localmdp
