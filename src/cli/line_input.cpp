#include "cli/line_input.hpp"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <system_error>
#include <utility>

#include <fmt/format.h>

#include "localmdp/text/strings.hpp"
#include "localmdp/text/text_file.hpp"

namespace localmdp::app {
namespace {

constexpr std::size_t kLongestLine = std::size_t{1} << 20;
constexpr int kPollMilliseconds = 50;

}  // namespace

LineInput::LineInput(const std::string& path, const StopSignal& stop)
    : name_(path == "-" ? "standard input" : path), stop_(stop) {
  if (path == "-") return;
  if (std::filesystem::is_regular_file(path)) {  // Only a whole file can be in any encoding.
    buffer_ = read_text(path, kMostFileBytes, {}, StopPoll(&stop)).text + '\n';
    at_end_ = true;
    return;
  }
  descriptor_ = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor_ < 0) fail("cannot read it: " + std::generic_category().message(errno));
}

LineInput::~LineInput() {
  if (descriptor_ > 0) close(descriptor_);
}

std::optional<std::string> LineInput::next() {
  for (;;) {
    const std::size_t end = buffer_.find('\n', consumed_);
    if (end == std::string::npos) {
      if (at_end_ || stop_.raised()) return std::nullopt;
      read_more();
      continue;
    }
    ++line_;
    const std::size_t start = std::exchange(consumed_, end + 1);
    std::string_view line = std::string_view(buffer_).substr(start, end - start);
    if (line.ends_with('\r')) line.remove_suffix(1);
    if (!trim(line).empty()) return std::string(trim(line));
  }
}

void LineInput::fail(std::string_view cause) const { throw Error(located(name_, line_, cause)); }

void LineInput::read_more() {
  buffer_.erase(0, std::exchange(consumed_, 0));
  if (buffer_.size() > kLongestLine) {
    ++line_;
    fail(fmt::format("the line is longer than {} bytes", kLongestLine));
  }
  pollfd input{descriptor_, POLLIN, 0};
  if (poll(&input, 1, kPollMilliseconds) <= 0) return;
  std::array<char, 1 << 16> bytes;
  const ssize_t got = read(descriptor_, bytes.data(), bytes.size());
  if (got < 0) fail("cannot read it: " + std::generic_category().message(errno));
  at_end_ = got == 0;
  buffer_.append(bytes.data(), static_cast<std::size_t>(got)).append(at_end_ ? "\n" : "");
}

}  // namespace localmdp::app
