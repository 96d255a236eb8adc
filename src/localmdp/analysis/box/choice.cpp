#include "localmdp/analysis/box/choice.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "localmdp/analysis/box/box_search.hpp"
#include "localmdp/analysis/box/trend.hpp"
#include "localmdp/analysis/box/watched_model.hpp"
#include "localmdp/analysis/time_left.hpp"
#include "localmdp/analysis/tuning.hpp"
#include "localmdp/dense/scout.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/options/log.hpp"
#include "localmdp/support/memory.hpp"

namespace localmdp {
namespace {

/// Ends the local search. It passes the handlers of errors.
struct GoesToBox {};

/// A box that proves too small is grown at most so often.
constexpr std::size_t kMostGrowths = 12;
/// A core does about so much work in a second.
constexpr double kWorkOfSecond = 2e9;
/// Stored arcs take at least so many bytes for a state.
constexpr double kLeastBytesOfState = 200;

bool promises_anything(const Model& model) {
  const Problem& problem = model.problem();
  return std::isfinite(problem.cost_range.width()) || problem.cost_growth ||
         std::isfinite(problem.value_range.width()) || !problem.marginals.empty() ||
         problem.lyapunov || model.formula_source()->has_hints();
}

}  // namespace

class BoxChoice::Parts {
 public:
  Parts(Model& model, BoxUses uses, const Options& options)
      : given_(model), uses_(std::move(uses)), options_(options) {
    const bool is_forced = options.search == SearchKind::box && uses_.values > 0;
    if (source_ == nullptr && is_forced) refuse("the model has no formula");
    if (source_ == nullptr || traits_of(model).is_watched) return;
    if (is_forced && !has_box_proof(model.problem()))
      refuse("it serves neither rates nor the total");
    const bool is_as_in_paper =
        options.engine != EngineKind::native || options.pricing != Pricing::batch;
    may_take_box_ = is_forced || (options.search != SearchKind::local && !is_as_in_paper &&
                                  has_box_proof(model.problem()) &&
                                  (source_->is_required() || source_->pairs()));
    if (!may_take_box_ && !source_->is_required()) return;
    trend_ = Trend(promises_anything(model));
    watched_.emplace(model, [this](std::size_t asked) { hear(asked); });
    takes_box_ = is_forced;
    if (source_->is_required()) local_work_ = head_start_ = tuning_.first_look;
  }

  Model& model() { return watched_ ? *watched_ : given_; }

  Options options() {
    Options left = options_;
    left.search = SearchKind::local;  // For the questions that this one asks in its turn.
    if (!watched_) return left;
    left.time_limit -= clock_.seconds();
    left.on_progress = [this, before = clock_.seconds()](Progress progress) {
      if (progress.subject != kProving) trend_.note(progress);
      progress.seconds += before;
      progress.starts_anew = std::exchange(starts_anew_, false) || progress.starts_anew;
      if (options_.on_progress) options_.on_progress(progress);
    };
    return left;
  }

  bool run_on_box(const std::function<void(BoxSearch&)>& ask) {
    if (head_start_ > 0 && !has_looked_) attempt([&] { takes_box_ = is_due() || takes_box_; });
    bool has_answered = false;
    while (takes_box_ && !has_answered) {
      attempt([&] {
        look();
        if (!space_) return;
        try {
          BoxSearch search = new_search();
          ask(search);
          has_answered = true;
        } catch (const NotClosed& gap) {
          mend(gap.states);
        }
      });
    }
    return has_answered;
  }

  bool run_locally(const std::function<Status()>& ask) {
    try {
      const Status status = ask();
      if (!may_take_box_ || (status != Status::needs_promise && status != Status::memory_limit))
        return true;
      local_work_ = kInfinity;
      attempt([&] { takes_box_ = uses_.values > 0 && is_due(); });
      return !takes_box_;
    } catch (const GoesToBox&) {
      return false;
    }
  }

  void complete(double& seconds, std::optional<std::string>& advice, Status status) const {
    if (watched_) seconds = clock_.seconds();
    if (advice_ && !is_complete(status)) advice = advice ? *advice + " " + *advice_ : *advice_;
  }

 private:
  [[noreturn]] static void refuse(const std::string& reason) {
    throw Error("the search cannot go over a box, as " + reason);
  }

  StoredArcs stored() const {
    // Each stage's rows are multiplied into those before it.
    const auto stages = static_cast<double>(compiled_ ? compiled_->draws().stages.size() : 1);
    const std::size_t pairs = source_->pairs().value_or(
        compiled_ ? compiled_->outcomes(0).controls() * compiled_->outcomes(0).events() : 0);
    return {
        tuning_.work_of_state + tuning_.work_of_pair * static_cast<double>(pairs) * stages * stages,
        kLeastBytesOfState};
  }

  BoxSearch new_search() {
    Options left = left_of(options_, clock_.seconds());
    left.on_progress = [this, before = clock_.seconds()](Progress progress) {
      progress.seconds += before;
      starts_anew_ = true;
      if (options_.on_progress) options_.on_progress(progress);
    };
    return {*compiled_, *space_, scout_->extremes(), stored(), std::move(left)};
  }

  /// Before each batch of the local search.
  void hear(std::size_t asked) {
    local_work_ = head_start_ + static_cast<double>(asked) * stored().work;
    if (!may_take_box_ || local_work_ < tuning_.first_look) return;
    std::optional<std::string> lack;
    attempt([&] {
      takes_box_ = is_due() && uses_.values > 0;
      if (uses_.values == 0) lack = lack_of_room_for_arcs();
    });
    if (lack)
      throw Error("this question needs stored arcs, but " + *lack +
                  ". Only bound, compare, rank, solve and measure can do without them");
    if (takes_box_) throw GoesToBox();
  }

  /// Only a search whose bounds stay open is sure to need all states.
  std::optional<std::string> lack_of_room_for_arcs() {
    if (!is_due() || trend_.level() > 0) return std::nullopt;
    const bool has_no_limit = options_.max_states == SIZE_MAX && std::isinf(options_.time_limit);
    std::optional<std::string> lack;
    if (has_no_limit && !promises_anything(given_)) {
      BoxSearch search = new_search();
      lack = search.without_room_for_arcs(search.reach(uses_.scouted)->count);
    }
    leave_box("the question needs stored arcs");
    return lack;
  }

  /// Does some work on the box. If that fails, the search stays local.
  void attempt(const std::function<void()>& work) {
    const bool is_forced = options_.search == SearchKind::box && uses_.values > 0;
    try {
      work();
    } catch (const NoProof& failure) {
      if (failure.is_in_code && watched_) watched_->answer_from(nullptr);
      if (failure.is_in_code && source_->is_required())
        throw Error("formula=True: " + failure.reason);
      if (is_forced && (!space_ || failure.is_in_code)) {
        ask_code_about(given_.problem().start);
        refuse(failure.reason);
      }
      if (failure.is_in_code || is_forced)
        advice_ = "The search has stayed local, as " + failure.reason + ".";
      leave_box(failure.reason);
    } catch (const LacksRoom& lack) {
      advice_ = fmt::format(
          "Passes over a box of all states would take {} of memory, which is more than there is, "
          "so the search has stayed local.",
          bytes_text(lack.bytes));
      leave_box("the box would take " + bytes_text(lack.bytes));
    } catch (const Stopped&) {
      leave_box("a limit has been met");
    } catch (const std::bad_alloc&) {
      leave_box("the memory has run out");
    } catch (const std::exception& error) {
      // A search that can close may never come to the state that is at fault.
      if (is_forced || trend_.level() == 0) throw;
      leave_box(error.what());
    }
  }

  /// So that it names its own fault, if it has one.
  void ask_code_about(StateView state) {
    Transitions answer;
    oracle_of(given_)->ask(state, answer);
  }

  void leave_box(const std::string& reason) {
    log_line(options_, "the search is local, as {}", reason);
    may_take_box_ = takes_box_ = false;
    space_.reset();
  }

  void heed() const {
    if ((options_.stop != nullptr && options_.stop->raised()) ||
        clock_.seconds() >= options_.time_limit)
      throw Stopped();
  }

  /// Traces the model, and finds its box.
  void look() {
    if (std::exchange(has_looked_, true)) return;
    compiled_.emplace(given_, [this] { heed(); });
    if (source_->is_required() || !source_->has_hints()) watched_->answer_from(&*compiled_);
    if (!may_take_box_) return;
    if (Selector(given_, uses_.scouted).goes_by_step())
      return leave_box("what is taken depends on the step");
    const Draws& draws = compiled_->draws();
    if (std::ranges::max(draws.stages, {}, &Draw::coordinates).coordinates > dense::kMostAxes ||
        draws.stages[0].controls.size() > dense::Table::kMostControls)
      throw NoProof{fmt::format("a box has at most {} coordinates and {} controls",
                                dense::kMostAxes, dense::Table::kMostControls)};
    scout_.emplace(*compiled_, dense::Chooser(*compiled_, uses_.scouted, 0));
    scout(start_points(*compiled_), step_limit(given_.problem()), false);
    lay_out();
  }

  void scout(std::span<const Point> states, std::size_t steps, bool is_thorough) {
    const std::size_t most = tuning_.scouted_steps * (options_.search == SearchKind::box ? 64 : 1);
    if (!scout_->explore(states, std::min(steps, most), is_thorough) && steps > most)
      throw NoProof{fmt::format("its states show no end in {} steps", most)};
  }

  /// What the local search holds will be free.
  void lay_out() {
    const std::vector boxes = scout_->boxes();
    double points = 0;
    for (const dense::Box& box : boxes) points += dense::volume(box);
    if (points >= dense::kMostPlaces) throw LacksRoom{2 * sizeof(double) * points};
    space_.emplace(compiled_->draws(), boxes, given_.problem().sense);
    const double places = dense::volume(boxes[0]);
    const double lists = dense::Members::bytes_of_lists(space_->layout());
    double bytes = sizeof(double) * static_cast<double>(space_->panel_size());
    for (std::size_t k = 0; k < boxes.size(); ++k)
      bytes += dense::Costs(compiled_->draws().stages[k], boxes[k], 1).bytes();
    bytes += static_cast<double>(std::min<std::size_t>(2, uses_.values)) *
             (space_->bytes_of_run() + lists);
    if (uses_.has_table) {
      const auto steps =
          static_cast<double>(std::max<std::size_t>(1, paid_steps(given_.problem())));
      bytes += 2 * lists +
               steps * places *
                   static_cast<double>(sizeof(dense::Table::Cell) +
                                       (has_discount(given_.problem()) ? sizeof(Interval) : 0));
    }
    const double held =
        std::max(0.0, static_cast<double>(resident_bytes()) - static_cast<double>(resident_));
    if (static_cast<double>(space_->panel_size()) >= dense::kMostPlaces ||
        (uses_.values > 0 &&
         bytes > held + static_cast<double>(memory_headroom(options_.max_memory))))
      throw LacksRoom{bytes};
    log_line(options_,
             "a box of {:.0f} points holds the states; it takes {}, and a work of {:.3g} a pass",
             places, bytes_text(bytes), space_->work());
    if (places < tuning_.least_points && head_start_ > 0 && options_.search != SearchKind::box)
      throw NoProof{"the box is small"};
  }

  bool is_due() {
    look();
    if (!space_) return false;
    const Problem& problem = given_.problem();
    const double work =
        space_->work() * static_cast<double>(std::max<std::size_t>(1, uses_.values)) *
        (is_stationary(problem) ? tuning_.passes : static_cast<double>(step_limit(problem)));
    const bool has_time = work / kWorkOfSecond < options_.time_limit - clock_.seconds();
    const bool has_states =
        dense::volume(space_->boxes()[0]) <= static_cast<double>(options_.max_states);
    // Without any promise, `formula=True` would first have to prove some.
    const bool has_had_its_share = (head_start_ > 0 && trend_.level() == 0) ||
                                   local_work_ >= tuning_.local_shares.at(trend_.level()) * work;
    return has_had_its_share && ((has_time && has_states) || trend_.level() == 0);
  }

  /// The formula leads out of the box at these states, or has no answer.
  void mend(std::span<const Point> states) {
    log_line(options_, "the box is not closed, as at state {}",
             quoted_state(given_, source_->key(states.front())));
    scout(states, is_stationary(given_.problem()) ? SIZE_MAX : 1 + step_limit(given_.problem()) / 8,
          true);
    if (scout_->boxes() != space_->boxes()) {
      if (++growths_ > kMostGrowths) throw NoProof{"its states show no end"};
      return lay_out();
    }
    for (const Point& state : states) ask_code_about(source_->key(state));
    throw NoProof{"its formula has no answer at state " +
                  quoted_state(given_, source_->key(states.front()))};
  }

  StopSignal clock_;
  Model& given_;
  FormulaSource* source_ = given_.formula_source();
  BoxUses uses_;
  Options options_;
  const BoxTuning& tuning_ = tuning_of(options_).box;
  std::size_t resident_ = source_ != nullptr ? resident_bytes() : 0;
  Trend trend_{false};
  double head_start_ = 0;
  double local_work_ = 0;
  bool may_take_box_ = false;
  bool takes_box_ = false;
  bool has_looked_ = false;
  bool starts_anew_ = false;
  std::size_t growths_ = 0;
  std::optional<std::string> advice_;
  std::optional<CompiledModel> compiled_;
  std::optional<WatchedBySearch> watched_;
  std::optional<dense::Scout> scout_;
  std::optional<dense::Space> space_;
};

BoxChoice::BoxChoice(Model& model, BoxUses uses, const Options& options)
    : parts_(std::make_unique<Parts>(model, std::move(uses), options)) {}

BoxChoice::~BoxChoice() = default;

Model& BoxChoice::model() const { return parts_->model(); }
Options BoxChoice::options() const { return parts_->options(); }
bool BoxChoice::run_on_box(const std::function<void(BoxSearch&)>& ask) {
  return parts_->run_on_box(ask);
}
bool BoxChoice::run_locally(const std::function<Status()>& ask) { return parts_->run_locally(ask); }
void BoxChoice::complete(double& seconds, std::optional<std::string>& advice, Status status) const {
  parts_->complete(seconds, advice, status);
}

}  // namespace localmdp
