#include "localmdp/programs/child_process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <system_error>
#include <thread>
#include <utility>

#include <fmt/format.h>

namespace localmdp {
namespace {

constexpr int kPollMilliseconds = 20;
constexpr int kGraceMilliseconds = 300;
constexpr double kSecondsBeforeHint = 10;
constexpr double kSecondsToFinish = 5;
constexpr double kLongestNap = 1e-3;
constexpr double kShortestNap = 1e-4;
constexpr std::size_t kFewestToGather = 8;
constexpr int kReadBytes = 1 << 16;
constexpr int kPipeBytes = 1 << 20;
constexpr std::size_t kErrorBytesKept = 1000;
constexpr std::size_t kMostBlankLines = 1000;
constexpr std::string_view kBlank = " \t\r\n";

[[noreturn]] void fail_to_start(int code) {
  throw Error("cannot start the program: " + std::generic_category().message(code));
}

/// In a process group of its own: Ctrl-C does not reach it, and one signal ends all its children.
pid_t spawn_shell(std::string command, int input, int output, int errors) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, errors, STDERR_FILENO);
  sigset_t all;
  sigfillset(&all);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setsigdefault(&attributes, &all);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGDEF);
  std::string shell = "/bin/sh";
  std::string flag = "-c";
  std::array<char*, 4> arguments{shell.data(), flag.data(), command.data(), nullptr};
  pid_t pid = 0;
  const int code =
      posix_spawn(&pid, shell.c_str(), &actions, &attributes, arguments.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (code != 0) fail_to_start(code);
  return pid;
}

/// Whether any thread of the process, or of one that it has started, is running. False if unknown.
bool is_running(const std::string& pid) {
  std::error_code gone;
  const std::filesystem::directory_iterator end;
  for (std::filesystem::directory_iterator task("/proc/" + pid + "/task", gone); task != end;
       task.increment(gone)) {
    std::string status;
    std::getline(std::ifstream(task->path() / "stat"), status);
    const std::size_t name_end = status.rfind(") ");
    if (name_end != std::string::npos && status.find_first_of("RD", name_end) == name_end + 2)
      return true;
    std::ifstream children(task->path() / "children");
    for (std::string child; children >> child;) {
      if (is_running(child)) return true;
    }
  }
  return false;
}

/// Leaves the process unreaped, so that its number cannot pass to another before it is killed.
siginfo_t state_of(pid_t pid) {
  siginfo_t state{};
  waitid(P_PID, static_cast<id_t>(pid), &state, WEXITED | WNOHANG | WNOWAIT);
  return state;
}

}  // namespace

void ChildProcess::open_pipe(Descriptor& read_end, Descriptor& write_end) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) fail_to_start(errno);
  read_end.reset(ends[0]);
  write_end.reset(ends[1]);
}

ChildProcess::ChildProcess(const std::string& command, std::string role, const StopSignal* stop,
                           Warn warn)
    : role_(std::move(role)), stop_(stop), warn_(std::move(warn)) {
  Descriptor child_output;
  Descriptor child_errors;
  open_pipe(errors_of_child_, child_errors);
  fcntl(errors_of_child_.get(), F_SETFL, O_NONBLOCK);
  open_pipe(child_input_, to_child_);
  open_pipe(from_child_, child_output);
  fcntl(to_child_.get(), F_SETFL, O_NONBLOCK);
  fcntl(from_child_.get(), F_SETPIPE_SZ, kPipeBytes);  // If refused, the program only waits sooner.
  pid_ = spawn_shell(command, child_input_.get(), child_output.get(), child_errors.get());
}

ChildProcess::~ChildProcess() {
  to_child_.reset();
  if (!ends_within(kGraceMilliseconds)) {
    kill(-pid_, SIGTERM);
    ends_within(kGraceMilliseconds / 3);
  }
  kill(-pid_, SIGKILL);
  while (waitpid(pid_, nullptr, 0) < 0 && errno == EINTR) continue;
  pass_on_errors();
}

void ChildProcess::send_line(std::string_view line) { outgoing_.append(line).push_back('\n'); }

void ChildProcess::flush() {
  if (outgoing_.empty()) return;
  const ssize_t sent = write(to_child_.get(), outgoing_.data(), outgoing_.size());
  if (sent > 0) outgoing_.erase(0, static_cast<std::size_t>(sent));
}

std::string_view ChildProcess::receive_line(std::size_t awaited) {
  ++line_number_;
  for (std::size_t searched = 0, blank_lines = 0;;) {
    const std::size_t end = incoming_.find('\n', consumed_ + searched);
    if (end == std::string::npos) {
      searched = incoming_.size() - consumed_;
      if (searched > kLongestLine) {
        throw Error(fmt::format("the line is longer than {} bytes", kLongestLine));
      }
      receive_more(awaited);
      continue;
    }
    const std::string_view line = std::string_view(incoming_).substr(consumed_, end - consumed_);
    consumed_ = end + 1;
    searched = 0;
    if (line.find_first_not_of(kBlank) != std::string::npos) return line;
    if (++blank_lines > kMostBlankLines) throw Error("the program prints only empty lines");
    ++line_number_;
  }
}

bool ChildProcess::has_unread_output() const {
  return incoming_.find_first_not_of(kBlank, consumed_) != std::string::npos;
}

std::vector<std::string_view> ChildProcess::unread_lines() const {
  std::vector<std::string_view> lines;
  std::string_view rest = std::string_view(incoming_).substr(consumed_);
  for (auto end = rest.find('\n'); end != std::string_view::npos; end = rest.find('\n')) {
    if (rest.find_first_not_of(kBlank) < end) lines.push_back(rest.substr(0, end));
    rest.remove_prefix(end + 1);
  }
  return lines;
}

bool ChildProcess::may_read_ahead() const {
  return !output_closed_ && incoming_.size() - consumed_ < 2 * kLongestLine;
}

void ChildProcess::listen_briefly() {
  const StopSignal patience(kGraceMilliseconds / 1000.0);
  while (may_read_ahead() && !patience.timed_out()) {
    const bool busy = is_running(std::to_string(pid_));
    if (!exchange(busy ? 1 : 0) && !busy) return;
  }
}

bool ChildProcess::has_answered() {
  flush();
  if (unread_lines().empty() && may_read_ahead()) exchange(kPollMilliseconds);
  return !unread_lines().empty() || !may_read_ahead();
}

void ChildProcess::kill_now() const { kill(-pid_, SIGKILL); }

bool ChildProcess::prints_soon(std::size_t lines) {
  flush();
  const StopSignal patience(kGraceMilliseconds / 1000.0);
  while (unread_lines().size() < lines) {
    if (!may_read_ahead() || patience.timed_out() || (stop_ != nullptr && stop_->raised()))
      return false;
    exchange(kPollMilliseconds);
  }
  return true;
}

/// Its standard error passes through here, as only that tells why it has ended.
void ChildProcess::pass_on_errors() {
  std::array<char, kReadBytes> buffer;
  const ssize_t got = read(errors_of_child_.get(), buffer.data(), buffer.size());
  if (got == 0) errors_of_child_.reset();
  if (got <= 0) return;
  const std::string_view text(buffer.data(), static_cast<std::size_t>(got));
  std::fwrite(text.data(), 1, text.size(), stderr);
  last_errors_ += text;
  last_errors_.erase(0, last_errors_.size() - std::min(last_errors_.size(), kErrorBytesKept));
}

bool ChildProcess::has_failed() {
  return output_closed_ && ends_within(kGraceMilliseconds) && state_of(pid_).si_status != 0;
}

// A crash may have lost a last answer. But an EOFError is how Python's input() ends a loop.
std::optional<std::string> ChildProcess::finish() {
  listen_briefly();
  if (to_child_.get() >= 0 && has_failed())
    throw Error("the program " + how_it_ended() + " before its input closed");
  const StopSignal waiting(kSecondsToFinish);
  while (may_read_ahead() && !waiting.timed_out()) {
    if (outgoing_.empty()) to_child_.reset();
    const bool hurried = gave_up_ || (stop_ != nullptr && stop_->interrupted());
    if (hurried && 1000 * waiting.seconds() > kGraceMilliseconds) break;
    exchange(kPollMilliseconds);
  }
  if (!output_closed_) return "did not end when its input closed";
  if (!has_failed()) return std::nullopt;
  pass_on_errors();
  if (last_errors_.find("EOFError") != std::string::npos) return how_it_ended();
  throw Error("the program " + how_it_ended() + " after its input closed");
}

/// Waking for each line would cost more than reading it. So this sleeps while the program, at its
/// recent pace, prints half of those that are awaited.
void ChildProcess::let_lines_gather(std::size_t awaited) {
  const double now = clock_.seconds();
  const auto lines =
      static_cast<double>(line_number_ - std::exchange(lines_at_last_read_, line_number_));
  const double seconds = now - std::exchange(last_read_, now);
  if (lines == 0 || awaited < kFewestToGather) return;
  seconds_a_line_ = std::min(seconds / lines, 2 * seconds_a_line_);
  const double nap = std::min(kLongestNap, seconds_a_line_ * static_cast<double>(awaited) / 2);
  if (int ready = 0;
      nap >= kShortestNap && ioctl(from_child_.get(), FIONREAD, &ready) == 0 && ready < kReadBytes)
    std::this_thread::sleep_for(std::chrono::duration<double>(nap));
}

void ChildProcess::receive_more(std::size_t awaited) {
  incoming_.erase(0, std::exchange(consumed_, 0));
  if (output_closed_) throw Error("the program " + how_it_ended() + " without answering");
  flush();
  let_lines_gather(awaited);
  const StopSignal waiting(kSecondsBeforeHint);
  do {
    const bool stopped = stop_ != nullptr && stop_->raised();
    // A run that has spent much of its time on one line has probably been stuck there.
    if (warn_ && (waiting.timed_out() || (stopped && waiting.seconds() > stop_->seconds() / 4))) {
      std::exchange(warn_, {})("still waiting for the " + role_ + "; does it flush each line?");
    }
    gave_up_ = stopped;
    if (stopped) throw Stopped();
  } while (!exchange(kPollMilliseconds));
}

/// Sends and receives what is ready. Returns whether there was output, or its end.
bool ChildProcess::exchange(int milliseconds) {
  std::array<pollfd, 3> ends{{{from_child_.get(), POLLIN, 0},
                              {outgoing_.empty() ? -1 : to_child_.get(), POLLOUT, 0},
                              {errors_of_child_.get(), POLLIN, 0}}};
  const int ready = poll(ends.data(), ends.size(), milliseconds);
  if (ends[1].revents != 0) flush();
  if (ends[2].revents != 0) pass_on_errors();
  if (ends[0].revents != 0) {
    std::array<char, kReadBytes> buffer;
    const ssize_t got = read(from_child_.get(), buffer.data(), buffer.size());
    if (got < 0 && errno == EINTR) return false;
    if (got > 0) {
      incoming_.append(buffer.data(), static_cast<std::size_t>(got));
      return true;
    }
  } else if (ready != 0 || state_of(pid_).si_pid == 0 || poll(ends.data(), 1, 0) != 0) {
    return false;  // Else it has ended, and only a process that it started keeps the pipe open.
  }
  output_closed_ = true;
  if (!incoming_.empty()) incoming_ += '\n';  // The last line may lack its end.
  return true;
}

bool ChildProcess::ends_within(int milliseconds) {
  for (; milliseconds > 0 && state_of(pid_).si_pid == 0; --milliseconds) {
    pass_on_errors();
    poll(nullptr, 0, 1);
  }
  return state_of(pid_).si_pid != 0;
}

std::string ChildProcess::how_it_ended() {
  if (!ends_within(kGraceMilliseconds)) return "closed its output";
  const siginfo_t state = state_of(pid_);
  return state.si_code == CLD_EXITED ? fmt::format("ended with exit code {}", state.si_status)
                                     : fmt::format("was ended by signal {}", state.si_status);
}

}  // namespace localmdp
