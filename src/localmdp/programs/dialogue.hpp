#pragma once

#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/programs/child_process.hpp"

namespace localmdp {

/// Questions to a program, one line each, paired with its answers, which come in the same order.
class Dialogue {
 public:
  /// Throws Error, with the cause alone, for a line that is no answer.
  using Read = std::function<void(std::string_view line)>;

  /// `check` has no other effect. A line that does not start with `opening` looks like stray text.
  Dialogue(std::unique_ptr<ChildProcess> program, Read check, std::string opening, Warn warn)
      : program_(std::move(program)),
        check_(std::move(check)),
        opening_(std::move(opening)),
        warn_(std::move(warn)) {}

  /// Sends questions whose answers will probably be wanted next, in this order.
  void announce(std::span<const std::string_view> questions);

  /// Hands the answer to `read`. An Error names the line and the state that was asked about.
  void answer(std::string_view question, const Read& read);

  /// Sends a question that needs no answer, and returns whether one comes soon.
  bool will_answer(std::string_view question);

  /// As Oracle::confirm_answers.
  bool confirm(Then then);

 private:
  struct Answer {
    std::size_t line_number = 0;  ///< 0 until it is received.
    std::string line;             ///< Kept only if it came before it was wanted.
  };
  using Answers = std::map<std::string, Answer, std::less<>>;

  Answers::iterator ask(std::string_view question);
  void receive(const Read& read);
  bool is_answer(std::string_view line) const;
  [[noreturn]] void fail(const Answers::value_type& answer, std::string_view line,
                         const Error& cause);
  [[noreturn]] void fail_out_of_step() const;

  std::unique_ptr<ChildProcess> program_;
  Read check_;
  std::string opening_;
  Warn warn_;
  Answers answers_;  // For the questions that were sent, until their answers are wanted.
  std::deque<Answers::iterator> unanswered_;
  bool last_is_optional_ = false;       // Of the unanswered ones.
  std::optional<std::string> failure_;  // After a bad line, the next ones would be out of step.
};

/// What to add to a message about a line that does not even start with `opening`.
const char* advice_on_stray_text(std::string_view line, std::string_view opening);

}  // namespace localmdp
