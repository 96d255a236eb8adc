#pragma once

#include <optional>
#include <string>

#include "localmdp/mdp/models/unhinted.hpp"
#include "localmdp/options/log.hpp"
#include "localmdp/options/options.hpp"
#include "localmdp/proof/bounds.hpp"
#include "localmdp/support/state_table.hpp"

namespace localmdp {

struct ProbeTuning {
  /// It takes over at most so many of the run's states, and adds at most as many.
  std::size_t states = 1000;
  /// Under a horizon it takes fewer, so that each of the two has at most so many pairs of a step
  /// and a state.
  std::size_t pairs = 300'000;
  /// This share of the states that it adds goes to following single controls.
  double diving = 0.3;
};

/// The search for a contradiction of the user's marginals and hints, for one question. It works on
/// a graph of its own, so it changes nothing of the run that it examines.
class Probe {
 public:
  /// The question's time counts from here.
  explicit Probe(const Options& options) : options_(options) {}

  /// Call it with the run's bounds on J*, or else on its one value, before a result that trusts
  /// these promises is handed out. Throws FalsePromise at a contradiction.
  void examine(const Bounds& run, const Promises& used, std::size_t states);

  /// For a run whose other values may use up the limits. Once it has come so far, it is examined
  /// before it goes on.
  bool is_due(std::size_t states) const;
  std::size_t due_at() const;
  /// As `examine`, but it takes a small share of the limits, and throws AsksAgain to end the run.
  void examine_early(const Bounds& run, const Promises& used, std::size_t states);
  struct AsksAgain {};
  /// Whether it would examine such a run, and has yet to.
  bool awaits(const Bounds& run, const Promises& used) const;

  /// Whether it has met all states, so that the question is to be asked again without the hints.
  /// The next call of `examine` is then for that run.
  bool asks_again() const { return asks_again_; }
  /// For asking again.
  Options options_left();
  /// The states that the examined run had.
  std::size_t examined_states() const { return examined_states_; }
  std::size_t added() const { return added_; }
  /// Those that it has looked at.
  StateTable& states() { return states_; }

  template <class Answer>
  void add_to(Answer& answer) const {
    answer.probed = added_;
    answer.warning = warning_;
    answer.seconds = clock_.seconds();
  }

 private:
  bool applies_to(const Bounds& run, const Promises& used) const;
  void search(const Bounds& run, const Promises& used, std::size_t room);
  void sound(const Bounds& run, std::size_t room);
  void compare_with_first(const Bounds& unhinted);

  const Options& options_;
  StopSignal clock_;
  bool asks_again_ = false;
  bool has_started_anew_ = false;
  std::size_t added_ = 0;
  std::size_t examined_size_ = 0;  // Of the run's region.
  std::size_t examined_states_ = 0;
  std::optional<std::string> warning_;
  StateTable states_;
  Interval first_;        // The bounds of the run that was examined.
  std::string suspects_;  // What they rested on.
};

/// `ask(model, options, probe)` answers a question, and has the probe examine its run.
template <class Ask>
auto with_probe(Model& model, const Options& options, Ask ask) {
  Probe probe(options);
  decltype(ask(model, options, probe)) answer;
  try {
    answer = ask(model, options, probe);
  } catch (const Probe::AsksAgain&) {
    log_line(options, "the probe has met all states");
  }
  if (probe.asks_again()) {
    Unhinted unhinted(model);
    answer = ask(unhinted, probe.options_left(), probe);
    answer.states = probe.examined_states();
  }
  probe.add_to(answer);
  return answer;
}

}  // namespace localmdp
