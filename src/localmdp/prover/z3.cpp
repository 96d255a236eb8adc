#include "localmdp/prover/z3.hpp"

#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <sstream>

#include <fmt/format.h>

#include "localmdp/formula/term.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/stop_signal.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

constexpr int kMostMegabytes = 2000;
/// Some of its steps are not counted. It gives up on a question after so long in any case.
constexpr double kStepsASecond = 1e6;

std::function<std::string()>& z3_finder() {
  static std::function<std::string()> find;
  return find;
}

NoProof without_z3(std::string reason) { return {.reason = std::move(reason), .is_of_z3 = true}; }

bool is_program(const std::filesystem::path& path) {
  std::error_code error;
  return std::filesystem::is_regular_file(path, error) && access(path.c_str(), X_OK) == 0;
}

std::string path_of_z3() {
  if (const char* named = std::getenv("LOCALMDP_Z3"); named != nullptr && *named != 0) {
    if (is_program(named)) return named;
    throw without_z3("Z3 is missing: LOCALMDP_Z3 names " + quote(named) + ", which is no program");
  }
  if (std::string own = z3_finder() ? z3_finder()() : ""; is_program(own)) return own;
  const char* path = std::getenv("PATH");
  std::istringstream folders(path != nullptr ? path : "");
  for (std::string folder; std::getline(folders, folder, ':');) {
    if (folder.starts_with('/') && is_program(folder + "/z3")) return folder + "/z3";
  }
  throw without_z3("Z3 is missing; install Debian's z3, or z3-solver from PyPI or conda-forge");
}

std::string as_shell_word(std::string_view text) {
  std::string word = "'";
  for (const char letter : text)
    word += letter == '\'' ? std::string(R"('\'')") : std::string(1, letter);
  return word + "'";
}

}  // namespace

void look_for_z3_with(std::function<std::string()> find) { z3_finder() = std::move(find); }

Z3::Z3(std::function<void()> while_waiting) : while_waiting_(std::move(while_waiting)) {}

Z3::~Z3() { stop(); }

// With products, the method that Z3 would choose is complete, but its general one is mostly
// quicker.
Z3::Answer Z3::check(const std::string& script, std::size_t effort) {
  if (script.starts_with("(set-logic QF_N")) {
    const std::string assertions = script.substr(0, script.rfind("(check-sat)"));
    const Answer answer = answer_to(assertions + "(check-sat-using smt)\n", effort);
    if (answer != Answer::unknown) return answer;
  }
  return answer_to(script, effort);
}

Z3::Answer Z3::answer_to(const std::string& script, std::size_t effort) {
  if (!process_) {
    const std::string command = fmt::format("exec {} -in -smt2 -memory:{} 2>/dev/null",
                                            as_shell_word(path_of_z3()), kMostMegabytes);
    try {
      process_.emplace(command, "prover", nullptr, Warn());
    } catch (const Error& error) {
      throw without_z3(fmt::format("Z3 has failed: {}", error.what()));
    }
  }
  const double seconds = static_cast<double>(effort) / kStepsASecond;
  process_->send_line(
      fmt::format("(reset)\n(set-option :rlimit {})\n(set-option :timeout {:.0f})\n"
                  "(set-option :pp.decimal true)\n{}",
                  effort, 1000 * seconds, script));
  // After an error it may have checked only a part of the script, so the answer must stand alone.
  const std::vector lines = answers_within(seconds + 1);
  if (lines.size() != 1) return Answer::unknown;
  return lines[0] == "unsat" ? Answer::unsat : lines[0] == "sat" ? Answer::sat : Answer::unknown;
}

std::vector<Z3::Value> Z3::values_of(const std::vector<std::string>& names) {
  for (const std::string& name : names)
    process_->send_line(fmt::format("(eval {} :completion true)", name));
  std::vector<Value> values;
  for (const std::string& line : answers_within(kInfinity)) {
    const std::size_t digits = line.find_first_of("0123456789");
    if (digits == std::string::npos) continue;
    double size = HUGE_VAL;
    std::from_chars(line.data() + digits, line.data() + line.size(), size);
    values.push_back({line.starts_with("(-") || line.starts_with('-') ? -size : size,
                      line.find_first_of("123456789?", line.find('.')) == std::string::npos});
  }
  values.resize(names.size());
  return values;
}

std::vector<std::string> Z3::answers_within(double seconds) {
  const StopSignal clock(seconds);
  std::vector<std::string> lines;
  try {
    process_->send_line(R"((echo "end"))");
    while (!clock.timed_out()) {
      while_waiting_();
      if (!process_->has_answered()) continue;
      const std::string_view line = process_->receive_line();
      if (line == "end" || line == R"("end")") return lines;
      lines.emplace_back(line);
    }
  } catch (const Error& error) {
    stop();
    throw without_z3(fmt::format("Z3 has failed: {}", error.what()));
  } catch (...) {
    stop();
    throw;
  }
  stop();  // An old release can overlook its own limits.
  return {};
}

void Z3::stop() {
  if (process_) process_->kill_now();
  process_.reset();
}

}  // namespace localmdp
