#include "localmdp/programs/dialogue.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "localmdp/support/suggest.hpp"

namespace localmdp {

const char* advice_on_stray_text(std::string_view line, std::string_view opening) {
  std::string start;
  for (const char c : line.substr(0, 100)) start.append(c > ' ' ? 1 : 0, c);
  return line.empty() || start.starts_with(opening) ? "" : "; print diagnostics to standard error";
}

void Dialogue::announce(std::span<const std::string_view> questions) {
  for (const std::string_view question : questions) ask(question);
  program_->flush();
}

void Dialogue::answer(std::string_view question, const Read& read) {
  if (failure_) throw Error(*failure_);
  const auto wanted = !unanswered_.empty() && unanswered_.front()->first == question
                          ? unanswered_.front()
                          : ask(question);
  if (wanted->second.line_number == 0) {
    while (unanswered_.front() != wanted) {
      receive([&](std::string_view line) {
        check_(line);
        unanswered_.front()->second.line = line;
      });
    }
    receive(read);
  } else {
    try {
      read(wanted->second.line);
    } catch (const Error& error) {
      fail(*wanted, wanted->second.line, error);
    }
  }
  answers_.erase(wanted);
}

bool Dialogue::will_answer(std::string_view question) {
  const std::size_t before = unanswered_.size();
  if (ask(question)->second.line_number > 0) return true;
  last_is_optional_ = last_is_optional_ || unanswered_.size() > before;
  return program_->prints_soon(unanswered_.size()) &&
         std::ranges::all_of(program_->unread_lines(),
                             [&](std::string_view line) { return is_answer(line); });
}

// After a line too many, each answer was taken for the next state's, and a last one is left over.
bool Dialogue::confirm(Then then) {
  std::optional<std::string> doubt;
  try {
    if (then == Then::go_on) program_->listen_briefly();
    if (then == Then::finish) doubt = program_->finish();
  } catch (const Error& error) {
    throw Error(fmt::format("{}, after line {}: {}", program_->role(), program_->line_number(),
                            error.what()));
  }
  const auto answers = std::ranges::count_if(
      program_->unread_lines(), [&](std::string_view line) { return is_answer(line); });
  if (answers > std::ssize(unanswered_)) fail_out_of_step();
  const auto owed = std::ssize(unanswered_) - (last_is_optional_ ? 1 : 0);
  if (then == Then::go_on || (!doubt && answers >= owed)) return true;
  if (warn_) {
    warn_(
        fmt::format("the {} {}, so a line too many could not be ruled out; the result holds if it "
                    "printed one line for each state",
                    program_->role(), doubt.value_or("did not answer its last questions")));
  }
  return false;
}

Dialogue::Answers::iterator Dialogue::ask(std::string_view question) {
  if (unanswered_.empty() && program_->has_unread_output()) fail_out_of_step();
  const auto [answer, is_new] = answers_.try_emplace(std::string(question));
  if (is_new) {
    unanswered_.push_back(answer);
    last_is_optional_ = false;
    program_->send_line(question);
  }
  return answer;
}

void Dialogue::receive(const Read& read) {
  Answers::value_type& next = *unanswered_.front();
  std::string_view line;
  try {
    line = program_->receive_line(unanswered_.size());
    read(line);
  } catch (const Error& error) {
    next.second.line_number = program_->line_number();
    fail(next, line, error);
  }
  next.second.line_number = program_->line_number();
  unanswered_.pop_front();
  last_is_optional_ = last_is_optional_ && !unanswered_.empty();
}

/// Other text, such as a last word at its end, shifts no answer.
bool Dialogue::is_answer(std::string_view line) const {
  try {
    check_(line);
  } catch (const Error&) {
    return false;
  }
  return true;
}

void Dialogue::fail(const Answers::value_type& answer, std::string_view line, const Error& cause) {
  failure_ = fmt::format("{}, line {}, state {}: {}{}", program_->role(), answer.second.line_number,
                         quote(answer.first), cause.what(), advice_on_stray_text(line, opening_));
  throw Error(*failure_);
}

void Dialogue::fail_out_of_step() const {
  throw Error(
      fmt::format("{}, line {}: it printed more lines than it was asked for, so its answers may "
                  "belong to other states; print diagnostics to standard error",
                  program_->role(), program_->line_number() + unanswered_.size() + 1));
}

}  // namespace localmdp
