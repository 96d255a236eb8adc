#include "localmdp/analysis/probe/probe.hpp"

#include <algorithm>
#include <new>
#include <utility>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "localmdp/analysis/probe/sounding.hpp"
#include "localmdp/analysis/time_left.hpp"
#include "localmdp/analysis/tuning.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/options/log.hpp"
#include "localmdp/support/outward.hpp"

namespace localmdp {
namespace {

std::string warning_of(const Bounds& run, std::string_view suspects, double value) {
  const Sense sense = run.region().model().problem().sense;
  return fmt::format(
      "The model's {} look false, and then so may these bounds. They put the optimal value in {}, "
      "but some policy seems to reach about {:.4g}.",
      suspects, to_string(run.reported(run.at_start())), 0 + as_cost(value, sense));
}

std::string warning_of(const Region& region, const Breach& breach) {
  const Model& model = region.model();
  const Sense sense = model.problem().sense;
  const Interval promised = as_costs(breach.promised, sense);
  const double guessed = 0 + as_cost(breach.guessed, sense);
  const std::string subject =
      "the optimal value at state " + quoted_state(model, region.key(breach.state)) +
      (breach.anchor
           ? ", less that at state " + quoted_state(model, region.key(*breach.anchor)) + ","
           : "");
  return fmt::format(
      "The model's {} look false, and then so may these bounds. They say that {} is at {} {:.4g}, "
      "but it seems to be about {:.4g}.",
      breach.by_marginals ? "marginals" : "hints", subject,
      guessed < promised.lower ? "least" : "most",
      guessed < promised.lower ? promised.lower : promised.upper, guessed);
}

}  // namespace

bool Probe::applies_to(const Bounds& run, const Promises& used) const {
  return options_.probe && !used.hints().trusted().empty() &&
         traits_of(run.region().model()).origin == Origin::user;
}

bool Probe::awaits(const Bounds& run, const Promises& used) const {
  return examined_size_ == 0 && run.region().size() > 0 && applies_to(run, used);
}

std::size_t Probe::due_at() const {
  return std::min(tuning_of(options_).probe.states, options_.max_states / 4);
}

bool Probe::is_due(std::size_t states) const {
  return states >= due_at() || clock_.seconds() > options_.time_limit / 4;
}

void Probe::examine_early(const Bounds& run, const Promises& used, std::size_t states) {
  examined_states_ = states;
  const std::size_t left = options_.max_states - std::min(options_.max_states, states);
  search(run, used, std::min(left, options_.max_states / 10));
  if (asks_again_) throw AsksAgain();
}

void Probe::examine(const Bounds& run, const Promises& used, std::size_t states) {
  if (std::exchange(asks_again_, false)) return compare_with_first(run);
  examined_states_ = states;
  const std::size_t room = options_.max_states - std::min(options_.max_states, states);
  // An early search still stands, unless this one would see more.
  const bool is_new = run.region().size() != examined_size_ || examined_size_ == 0 ||
                      std::min(room, tuning_of(options_).probe.states) > added_;
  if (is_new && applies_to(run, used)) search(run, used, room);
}

void Probe::search(const Bounds& run, const Promises& used, std::size_t room) {
  suspects_ = fmt::format("{}", fmt::join(used.hints().trusted(), " or "));
  first_ = run.reported(run.at_start());
  examined_size_ = run.region().size();
  try {
    oracle_of(run.region().model())
        ->confirm_answers(Then::go_on);  // A fault at the run's own states is an error.
    sound(run, room);
  } catch (const Stopped&) {
    log_line(options_, "the probe ends at a limit");
  } catch (const std::bad_alloc&) {
    log_line(options_, "the probe ends, as memory has run out");
  }
}

void Probe::sound(const Bounds& run, std::size_t room) {
  const Options options = options_left();
  if (Limits(options).stopped()) return;
  std::optional<Sounding> tried;
  while (!tried.emplace(run, options).explore(room)) room = tried->added() / 2;
  Sounding& sounding = *tried;
  const Region& region = sounding.region();
  added_ = std::max(added_, sounding.added());
  for (const Region::Member& member : region.members()) states_.intern(region.key(member.state));
  log_line(options, "the probe adds {} states; its frontier has {}", sounding.added(),
           region.frontier_size());
  // To ask again takes about as long as all has so far.
  asks_again_ = region.frontier_size() == 0 && options_left().time_limit > 2 * clock_.seconds();
  if (asks_again_ || region.size() == 0 || sounding.is_stopped()) return;
  sounding.tighten();
  if (const auto breach = sounding.doubt()) {
    warning_ = warning_of(region, *breach);
  } else if (const auto value = sounding.better_value()) {
    warning_ = warning_of(run, suspects_, *value);
  }
}

void Probe::compare_with_first(const Bounds& unhinted) {
  const Interval own = unhinted.reported(unhinted.at_start());
  if (own.lower <= first_.upper && first_.lower <= own.upper) return;
  warning_ = fmt::format(
      "The model's {} are false, as they give {} for a value that lies in {}. This answer does "
      "without them.",
      suspects_, to_string(first_), to_string(own));
}

Options Probe::options_left() {
  Options left = left_of(options_, clock_.seconds());
  if (left.stop != nullptr) left.time_limit = std::min(left.time_limit, left.stop->seconds_left());
  if (!left.on_progress) return left;
  left.on_progress = [this, before = clock_.seconds()](Progress progress) {
    progress.seconds += before;
    progress.starts_anew = !std::exchange(has_started_anew_, true);
    options_.on_progress(progress);
  };
  return left;
}

}  // namespace localmdp
