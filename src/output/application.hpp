#pragma once

#include <filesystem>
#include <functional>
#include <string_view>

#include "localmdp/options/options.hpp"

namespace localmdp::app {

enum ExitCode : int { kDone = 0, kRefused = 1, kBadInput = 2, kStoppedAtLimit = 3 };

inline ExitCode exit_code(Status status) { return is_complete(status) ? kDone : kStoppedAtLimit; }

/// Ends a program whose command line has been dealt with, as by --help.
struct EarlyExit {
  ExitCode code;
};

/// Runs a program's body, and turns what it throws into a message and an exit code.
int guarded(std::string_view program, const std::function<ExitCode()>& body);

/// Writes a line to standard output at once. If that fails, the result is false and `guarded`
/// reports it at the end, so that the files that were asked for can still be written.
bool print(std::string_view line);

/// Writes a line, after the program's name, to standard error.
void tell(std::string_view message);
void warn(const std::string& message);

/// A file of figures/ or paper/, where it was installed with this executable.
std::filesystem::path data_file(std::string_view relative);

}  // namespace localmdp::app
