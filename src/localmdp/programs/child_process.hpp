#pragma once

#include <sys/types.h>

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "localmdp/support/descriptor.hpp"
#include "localmdp/support/errors.hpp"
#include "localmdp/support/stop_signal.hpp"

namespace localmdp {

/// A shell command that lines are exchanged with. Sending never blocks: what the program has not
/// taken yet is handed over while waiting for its output, so neither side can deadlock the other.
class ChildProcess {
 public:
  static constexpr std::size_t kLongestLine = std::size_t{16} << 20;

  /// `role` names it in messages, as in "model program".
  ChildProcess(const std::string& command, std::string role, const StopSignal* stop, Warn warn);
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;
  /// Closes its input, and soon after kills it and everything that it has started.
  ~ChildProcess();

  const std::string& role() const { return role_; }

  void send_line(std::string_view line);
  /// Hands over as much of what was sent as the pipe takes, so that the program can start on it.
  void flush();

  /// The next line that is not empty. Throws Stopped once the stop signal is raised, and Error,
  /// with the cause alone, if the program has ended or the line is too long.
  /// It is valid until the next call that is not const. `awaited` is the number of lines to come.
  std::string_view receive_line(std::size_t awaited = 1);

  /// The number of the line that was last received or waited for.
  std::size_t line_number() const { return line_number_; }

  /// Whether text has been read that no call of `receive_line` has returned.
  bool has_unread_output() const;
  /// That text's whole lines. Valid until the next call that is not const.
  std::vector<std::string_view> unread_lines() const;

  /// Reads what the program prints while it is still busy with the lines that it has been sent.
  void listen_briefly();
  /// Waits a few milliseconds. Returns whether `receive_line` would now not have to wait.
  bool has_answered();
  /// For a program whose work is no longer wanted.
  void kill_now() const;
  /// Waits a moment for so many unread lines. Returns whether they have come.
  bool prints_soon(std::size_t lines);

  /// Closes its input, and reads what it prints until it ends, for a few seconds at most. Returns
  /// what it did, unless it ended well. Throws Error, with the cause alone, if it failed.
  std::optional<std::string> finish();

 private:
  static void open_pipe(Descriptor& read_end, Descriptor& write_end);
  void receive_more(std::size_t awaited);
  void let_lines_gather(std::size_t awaited);
  bool exchange(int milliseconds);
  bool may_read_ahead() const;
  void pass_on_errors();
  bool has_failed();
  bool ends_within(int milliseconds);
  std::string how_it_ended();

  std::string role_;
  const StopSignal* stop_;
  Warn warn_;
  pid_t pid_ = 0;
  Descriptor to_child_;
  Descriptor child_input_;  // Kept open, so that writing to a dead program raises no SIGPIPE.
  Descriptor from_child_;
  Descriptor errors_of_child_;
  std::string last_errors_;  // The end of what it has written there.
  std::string outgoing_;
  std::string incoming_;
  std::size_t consumed_ = 0;  // Of incoming_.
  std::size_t line_number_ = 0;
  bool output_closed_ = false;
  bool gave_up_ = false;  // Whether a wait for a line was stopped.
  StopSignal clock_;
  double last_read_ = 0;  // On that clock.
  std::size_t lines_at_last_read_ = 0;
  double seconds_a_line_ = 1e-5;
};

}  // namespace localmdp
