#include "localmdp/analysis/box/choice.hpp"

#include <algorithm>
#include <cmath>
#include <exception>
#include <utility>

#include "localmdp/analysis/box/box_search.hpp"
#include "localmdp/analysis/box/site.hpp"
#include "localmdp/analysis/box/trend.hpp"
#include "localmdp/analysis/box/watched_model.hpp"
#include "localmdp/analysis/time_left.hpp"
#include "localmdp/analysis/tuning.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/options/log.hpp"
#include "localmdp/support/memory.hpp"

namespace localmdp {
namespace {

/// It passes the handlers of errors.
struct EndsLocalSearch {
  const void* thrower;           ///< The questions within a question let it pass too.
  std::exception_ptr failure{};  ///< What the box has thrown, if anything.
};

/// A core does about so much work in a second.
constexpr double kWorkOfSecond = 2e9;
/// Under a horizon, each step goes over the stored arcs once more.
constexpr double kWorkOfArcInStep = 1;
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
    if (source_ == nullptr && is_forced_) refuse("the model has no formula");
    if (source_ == nullptr || traits_of(model).is_watched) return;
    if (is_forced_ && !has_box_proof(model.problem()))
      refuse("it serves neither rates nor the total");
    const bool is_as_in_paper =
        options.engine != EngineKind::native || options.pricing != Pricing::batch;
    may_take_box_ = is_forced_ || (options.search != SearchKind::local && !is_as_in_paper &&
                                   has_box_proof(model.problem()) &&
                                   (source_->is_required() || source_->pairs()));
    if (!may_take_box_ && !source_->is_required()) return;
    source_->take_difference();  // An earlier question's.
    resident_ = resident_bytes();
    trend_ = Trend(promises_anything(model));
    watched_.emplace(model, [this](std::size_t asked) { hear(asked); });
    if (source_->is_required() && uses_.values > 0) head_start_ = tuning_.first_look;
    local_work_ = is_forced_ ? kInfinity : head_start_;
  }

  bool answer(const OnBox& on_box, const Locally& locally) {
    on_box_ = &on_box;
    if (!watched_) {
      locally(given_, local_options());
      return false;
    }
    do {
      if (source_->is_required() || local_work_ >= tuning_.first_look) try_box(false);
      must_end_local_ = false;
      if (!has_answered_) search_locally(locally);
    } while (must_end_local_ && !has_answered_);
    return has_answered_;
  }

  void complete(double& seconds, std::optional<std::string>& advice, Status status) const {
    if (watched_) seconds = clock_.seconds();
    if (advice_ && !is_complete(status)) advice = advice ? *advice + " " + *advice_ : *advice_;
  }

 private:
  [[noreturn]] static void refuse(const std::string& reason) {
    throw Error("the search cannot go over a box, as " + reason);
  }

  void search_locally(const Locally& locally) {
    try {
      const Status status = locally(*watched_, local_options());
      heed_difference();
      if (!may_take_box_ || uses_.values == 0 ||
          (status != Status::needs_promise && status != Status::memory_limit))
        return;
      local_work_ = kInfinity;
      try_box(false);
    } catch (const EndsLocalSearch& end) {
      if (end.thrower != this) throw;
      if (end.failure) std::rethrow_exception(end.failure);
      local_width_ = kInfinity;
    }
  }

  Options local_options() {
    Options left = watched_ ? left_of(options_, clock_.seconds()) : options_;
    left.search = SearchKind::local;  // For the questions that this one asks in its turn.
    if (!watched_) return left;
    left.on_progress = [this, before = clock_.seconds()](Progress progress) {
      trend_.note(progress);
      if (is_of_main_value(progress)) local_width_ = progress.bounds.width();
      progress.seconds += before;
      progress.starts_anew = std::exchange(starts_anew_, false) || progress.starts_anew;
      if (options_.on_progress) options_.on_progress(progress);
    };
    return left;
  }

  StoredArcs stored() const {
    // Each stage's rows are multiplied into those before it.
    const auto stages = static_cast<double>(compiled_ ? compiled_->draws().stages.size() : 1);
    const std::size_t pairs = source_->pairs().value_or(
        compiled_ ? compiled_->outcomes(0).controls() * compiled_->outcomes(0).events() : 0);
    const double of_pair = tuning_.work_of_pair * stages * stages +
                           (is_stationary(problem()) ? 0 : steps() * kWorkOfArcInStep);
    return {tuning_.work_of_state + of_pair * static_cast<double>(pairs), kLeastBytesOfState,
            local_work_};
  }

  BoxSearch new_search() {
    Options left = left_of(options_, clock_.seconds());
    left.on_progress = [this, before = clock_.seconds()](Progress progress) {
      progress.seconds += before;
      starts_anew_ = true;
      box_width_ = std::min(box_width_, progress.bounds.width());
      is_reporting_ = true;
      if (options_.on_progress) options_.on_progress(progress);
      is_reporting_ = false;
    };
    return {*compiled_, site_->space(), site_->extremes(), stored(), std::move(left)};
  }

  /// Before each batch of the local search. That waits while the box is tried, and goes on from
  /// where it is if the box is given up.
  void hear(std::size_t asked) {
    local_work_ = head_start_ + static_cast<double>(asked) * stored().work;
    try {
      heed_difference();
      if (may_take_box_ && local_work_ >= tuning_.first_look) try_box(true);
    } catch (...) {
      throw EndsLocalSearch{this, std::current_exception()};
    }
    if (has_answered_ || must_end_local_) throw EndsLocalSearch{this};
  }

  /// The local search may have found that some code is not its formula, and have gone on.
  void heed_difference() {
    if (const std::optional difference = source_->take_difference()) give_up(*difference);
  }

  void ask_while_due(bool is_local_waiting) {
    while (!has_answered_ && is_due()) {
      if (uses_.values == 0) return require_room_for_arcs();
      must_end_local_ = is_local_waiting && site_->bytes() > headroom();
      if (must_end_local_) return;
      ask_on_box();
    }
  }

  /// It answers, grows the box, or throws.
  void ask_on_box() {
    try {
      BoxSearch search = new_search();
      box_width_ = kInfinity;
      const Status status = (*on_box_)(search);
      const bool is_cut_short = status == Status::time_limit || status == Status::interrupted;
      if (is_cut_short && local_width_ < box_width_) throw Stopped();
      has_answered_ = true;
    } catch (const NotClosed& gap) {
      mend(gap.states);
    }
  }

  /// Only a search whose bounds stay open is sure to need all states.
  void require_room_for_arcs() {
    if (trend_.level() > 0) return;
    const bool has_no_limit = options_.max_states == SIZE_MAX && std::isinf(options_.time_limit);
    if (has_no_limit && !promises_anything(given_)) {
      BoxSearch search = new_search();
      search.reach(uses_.scouted);
      if (const std::optional lack = search.without_room_for_arcs())
        throw Error("this question needs stored arcs, but " + *lack +
                    ". Only bound, compare, rank, solve and measure can do without them");
    }
    leave_box("the question needs stored arcs");
  }

  /// If that fails, the search stays local.
  void try_box(bool is_local_waiting) {
    try {
      ask_while_due(is_local_waiting);
    } catch (const NotYet& wait) {
      log_line(options_, "the search is local for now, as stored arcs look quicker");
      next_try_ = wait.local_work;
    } catch (const NoProof& failure) {
      give_up(failure);
    } catch (const LacksRoom& lack) {
      if (uses_.values > 0) {
        advice_ = fmt::format(
            "Passes over a box of all states would take {} of memory, which is more than there "
            "is, so the search has stayed local.",
            bytes_text(lack.bytes));
      }
      leave_box("the box would take " + bytes_text(lack.bytes));
    } catch (const Stopped&) {
      leave_box("a limit has been met");
    } catch (const std::bad_alloc&) {
      leave_box("the memory has run out");
    } catch (const std::exception& error) {
      // A search that can close may never come to the state that is at fault.
      if (is_forced_ || is_reporting_ || trend_.level() == 0) throw;
      leave_box(error.what());
    }
  }

  /// What the local search has from a wrong formula must go too.
  void give_up(const NoProof& failure) {
    source_->take_difference();
    if (failure.is_in_code && watched_->drop_formula()) must_end_local_ = true;
    if (failure.is_in_code && source_->is_required())
      throw Error("formula=True: " + failure.reason);
    if (is_forced_ && (!site_ || failure.is_in_code)) {
      ask_code_about(given_.problem().start);
      refuse(failure.reason);
    }
    if (may_take_box_ && (failure.is_in_code || is_forced_))
      advice_ = "The search has stayed local, as " + failure.reason + ".";
    leave_box(failure.reason);
  }

  /// So that it names its own fault, if it has one.
  void ask_code_about(StateView state) {
    Transitions answer;
    oracle_of(given_)->ask(state, answer);
  }

  void leave_box(const std::string& reason) {
    log_line(options_, "the search is local, as {}", reason);
    may_take_box_ = false;
    site_.reset();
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
    if (source_->is_required() || !source_->has_hints()) watched_->answer_from(*compiled_);
    if (!may_take_box_) return;
    if (Selector(given_, uses_.scouted).goes_by_step())
      return leave_box("what is taken depends on the step");
    site_.emplace(*compiled_, uses_, options_);
    check_size();
  }

  /// What the local search holds can be freed.
  void check_size() const {
    const double held =
        std::max(0.0, static_cast<double>(resident_bytes()) - static_cast<double>(resident_));
    if (uses_.values > 0 && site_->bytes() > held + headroom()) throw LacksRoom{site_->bytes()};
    if (site_->places() < tuning_.least_points && head_start_ > 0 && !is_forced_)
      throw NoProof{"the box is small"};
  }

  bool is_due() {
    look();
    if (!site_ || local_work_ < next_try_) return false;
    const double work = site_->space().work() *
                        static_cast<double>(std::max<std::size_t>(1, uses_.values)) *
                        (is_stationary(problem()) ? tuning_.passes : steps());
    const bool has_time = work / kWorkOfSecond < options_.time_limit - clock_.seconds();
    const bool has_states = site_->places() <= static_cast<double>(options_.max_states);
    // Without any promise, `formula=True` would first have to prove some.
    const bool has_had_its_share = (head_start_ > 0 && trend_.level() == 0) ||
                                   local_work_ >= tuning_.local_shares.at(trend_.level()) * work;
    return is_forced_ || (has_had_its_share && ((has_time && has_states) || trend_.level() == 0));
  }

  /// The formula leads out of the box at these states, or has no answer.
  void mend(std::span<const Point> states) {
    const std::string first = quoted_state(given_, source_->key(states.front()));
    log_line(options_, "the box is not closed, as at state {}", first);
    if (site_->grow(states)) return check_size();
    for (const Point& state : states) ask_code_about(source_->key(state));
    throw NoProof{"its formula has no answer at state " + first};
  }

  const Problem& problem() const { return given_.problem(); }
  double steps() const { return static_cast<double>(step_limit(problem())); }
  double headroom() const { return static_cast<double>(memory_headroom(options_.max_memory)); }

  StopSignal clock_;
  Model& given_;
  FormulaSource* source_ = given_.formula_source();
  BoxUses uses_;
  Options options_;
  const OnBox* on_box_ = nullptr;
  const BoxTuning& tuning_ = tuning_of(options_).box;
  bool is_forced_ = options_.search == SearchKind::box && uses_.values > 0;
  std::size_t resident_ = 0;  // Before the local search.
  Trend trend_{false};
  double head_start_ = 0;
  double local_work_ = 0;           // It is infinite where the local search is no rival.
  double next_try_ = 0;             // As local work.
  double local_width_ = kInfinity;  // Of its main value.
  double box_width_ = kInfinity;    // The least of any value.
  bool may_take_box_ = false;
  bool has_looked_ = false;
  bool has_answered_ = false;
  bool must_end_local_ = false;  // For its memory, or for what a wrong formula has told it.
  bool is_reporting_ = false;    // It stays so if the user's callback throws.
  bool starts_anew_ = false;
  std::optional<std::string> advice_;
  std::optional<CompiledModel> compiled_;
  std::optional<WatchedBySearch> watched_;
  std::optional<BoxSite> site_;
};

BoxChoice::BoxChoice(Model& model, BoxUses uses, const Options& options)
    : parts_(std::make_unique<Parts>(model, std::move(uses), options)) {}

BoxChoice::~BoxChoice() = default;

bool BoxChoice::ask(const OnBox& on_box, const Locally& locally) {
  return parts_->answer(on_box, locally);
}

void BoxChoice::complete(double& seconds, std::optional<std::string>& advice, Status status) const {
  parts_->complete(seconds, advice, status);
}

}  // namespace localmdp
