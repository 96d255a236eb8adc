#include "output/application.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdio>
#include <new>
#include <system_error>

#include <fmt/format.h>

#include "localmdp/support/errors.hpp"

namespace localmdp::app {
namespace {

std::string_view program_name;
int print_error = 0;  // Of the first write to standard output that failed.

bool write_line(std::FILE* stream, std::string_view line) {
  return std::fwrite(line.data(), 1, line.size(), stream) == line.size() &&
         std::fputc('\n', stream) != EOF && std::fflush(stream) == 0;
}

/// A file opened later would take the number of a closed stream, and get the stream's text.
void occupy_closed_streams() {
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(stream, F_GETFD) < 0) open("/dev/null", O_RDONLY);
  }
}

ExitCode run_body(const std::function<ExitCode()>& body) {
  try {
    return body();
  } catch (const EarlyExit& exit) {
    return exit.code;
  } catch (const std::bad_alloc&) {
    tell("out of memory");
  } catch (const std::exception& error) {
    tell(error.what());
  }
  return kBadInput;
}

}  // namespace

int guarded(std::string_view program, const std::function<ExitCode()>& body) {
  program_name = program;
  occupy_closed_streams();
  // A failed write should return, so that files are finished and a model program is ended.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  const ExitCode code = run_body(body);
  if (print_error == 0 && (std::fflush(stdout) != 0 || std::ferror(stdout) != 0))
    print_error = errno != 0 ? errno : EIO;
  if (print_error == 0) return code;
  tell("cannot write to standard output: " + std::generic_category().message(print_error));
  return code == kRefused ? kRefused : kBadInput;
}

bool print(std::string_view line) {
  if (print_error == 0 && !write_line(stdout, line)) print_error = errno;
  return print_error == 0;
}

void tell(std::string_view message) {
  write_line(stderr, fmt::format("{}: {}", program_name, message));
}

void warn(const std::string& message) { tell("warning: " + message); }

std::filesystem::path data_file(std::string_view relative) {
  const auto prefix = std::filesystem::read_symlink("/proc/self/exe").parent_path().parent_path();
  return prefix / "share" / "localmdp" / relative;
}

}  // namespace localmdp::app
