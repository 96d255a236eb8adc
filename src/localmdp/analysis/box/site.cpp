#include "localmdp/analysis/box/site.hpp"

#include <algorithm>

#include "localmdp/analysis/box/box_search.hpp"
#include "localmdp/analysis/tuning.hpp"
#include "localmdp/options/log.hpp"

namespace localmdp {
namespace {

/// A box that proves too small is grown at most so often.
constexpr std::size_t kMostGrowths = 12;

dense::Scout scout_for(CompiledModel& compiled, const Query& query) {
  const Draws& draws = compiled.draws();
  if (std::ranges::max(draws.stages, {}, &Draw::coordinates).coordinates > dense::kMostAxes ||
      draws.stages[0].controls.size() > dense::Table::kMostControls)
    throw NoProof{fmt::format("a box has at most {} coordinates and {} controls", dense::kMostAxes,
                              dense::Table::kMostControls)};
  return {compiled, dense::Chooser(compiled, query, 0)};
}

}  // namespace

BoxSite::BoxSite(CompiledModel& compiled, const BoxUses& uses, const Options& options)
    : compiled_(compiled),
      uses_(uses),
      options_(options),
      scout_(scout_for(compiled, uses.scouted)) {
  scout(start_points(compiled), step_limit(problem()), false);
  lay_out();
}

bool BoxSite::grow(std::span<const Point> states) {
  scout(states, is_stationary(problem()) ? SIZE_MAX : 1 + step_limit(problem()) / 8, true);
  if (scout_.boxes() == space_->boxes()) return false;
  if (++growths_ > kMostGrowths) throw NoProof{"its states show no end"};
  lay_out();
  return true;
}

void BoxSite::scout(std::span<const Point> states, std::size_t steps, bool is_thorough) {
  const std::size_t most =
      tuning_of(options_).box.scouted_steps * (options_.search == SearchKind::box ? 64 : 1);
  if (!scout_.explore(states, std::min(steps, most), is_thorough) && steps > most)
    throw NoProof{fmt::format("its states show no end in {} steps", most)};
}

void BoxSite::lay_out() {
  const std::vector boxes = scout_.boxes();
  double points = 0;
  for (const dense::Box& box : boxes) points += dense::volume(box);
  if (points >= dense::kMostPlaces) throw LacksRoom{2 * sizeof(double) * points};
  space_.emplace(compiled_.draws(), boxes, problem().sense);
  bytes_ = bytes_needed();
  if (static_cast<double>(space_->panel_size()) >= dense::kMostPlaces) throw LacksRoom{bytes_};
  log_line(options_,
           "a box of {:.0f} points holds the states; it takes {}, and a work of {:.3g} a pass",
           places(), bytes_text(bytes_), space_->work());
}

double BoxSite::bytes_needed() const {
  const double lists = dense::Members::bytes_of_lists(space_->layout());
  double bytes = sizeof(double) * static_cast<double>(space_->panel_size());
  for (std::size_t k = 0; k < space_->boxes().size(); ++k)
    bytes += dense::Costs(compiled_.draws().stages[k], space_->boxes()[k], 1).bytes();
  bytes += static_cast<double>(std::min<std::size_t>(2, uses_.values)) *
           (space_->bytes_of_run() + lists);
  if (!uses_.has_table) return bytes;
  const auto steps = static_cast<double>(std::max<std::size_t>(1, paid_steps(problem())));
  const std::size_t of_row =
      sizeof(dense::Table::Cell) + (has_discount(problem()) ? sizeof(Interval) : 0);
  return bytes + 2 * lists + steps * places() * static_cast<double>(of_row);
}

}  // namespace localmdp
