#include "localmdp/text/text_file.hpp"

#include <fcntl.h>
#include <iconv.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <memory>
#include <system_error>
#include <utility>

#include <fmt/format.h>

#include "localmdp/support/descriptor.hpp"

namespace localmdp {
namespace {

namespace fs = std::filesystem;
using namespace std::string_view_literals;

constexpr int kReadPollMilliseconds = 50;
constexpr std::size_t kChunk = 1 << 16;
constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

/// Hands the converted text to `sink` piece by piece. Returns how many bytes of it were valid.
template <class Sink>
std::size_t convert(std::string& bytes, const char* from, const char* to, const StopPoll& stop,
                    Sink sink) {
  iconv_t opened = iconv_open(to, from);
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    throw Error(fmt::format("this system cannot convert text from {} to {}", from, to));
  }
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
  char* in = bytes.data();
  std::size_t in_left = bytes.size();
  std::array<char, kChunk> buffer;
  for (bool full = true; full;) {
    stop.check();
    char* out = buffer.data();
    std::size_t out_left = buffer.size();
    full = iconv(opened, &in, &in_left, &out, &out_left) == SIZE_MAX && errno == E2BIG;
    sink(std::string_view(buffer.data(), buffer.size() - out_left));
  }
  return bytes.size() - in_left;
}

std::size_t line_at(std::string_view text, std::size_t offset) {
  return 1 + static_cast<std::size_t>(std::count(text.begin(), text.begin() + offset, '\n'));
}

void recode(TextFile& file, const char* encoding, const StopPoll& stop) {
  std::string text;
  const auto append = [&](std::string_view piece) { text += piece; };
  if (convert(file.text, encoding, "UTF-8", stop, append) < file.text.size()) {
    throw Error(located(file.name, line_at(text, text.size()),
                        fmt::format("this is not text in UTF-8 or {}", encoding)));
  }
  file.text = std::move(text);
}

/// Without a byte-order mark, the zero half of a first ASCII character gives UTF-16 away.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.size() < 2) return nullptr;
  if (bytes.starts_with("\xFF\xFE") || bytes[1] == '\0') return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF") || bytes[0] == '\0') return "UTF-16BE";
  return nullptr;
}

void recode_unless_utf8(TextFile& file, const Warn& warn, const StopPoll& stop) {
  const auto ascii_end = std::find_if(file.text.begin(), file.text.end(),
                                      [](char c) { return static_cast<unsigned char>(c) > 0x7F; });
  if (ascii_end == file.text.end()) return;
  const std::size_t valid = convert(file.text, "UTF-8", "UTF-16LE", stop, [](std::string_view) {});
  if (valid == file.text.size()) return;
  const std::size_t line = line_at(file.text, valid);
  // One name in two encodings would become two names.
  if (valid > static_cast<std::size_t>(ascii_end - file.text.begin())) {
    throw Error(
        located(file.name, line, "the file mixes UTF-8 with another encoding; save it as UTF-8"));
  }
  recode(file, "WINDOWS-1252", stop);
  if (warn) warn(located(file.name, line, "this is not UTF-8; reading it as Windows-1252"));
}

void unify_line_ends(std::string& text, StopPoll stop) {
  std::size_t kept = text.find('\r');
  if (kept == std::string::npos) return;
  for (std::size_t i = kept; i < text.size(); ++i) {
    stop.tick();
    if (text[i] != '\r') {
      text[kept++] = text[i];
    } else if (text[i + 1] != '\n') {
      text[kept++] = '\n';
    }
  }
  text.resize(kept);
}

std::string read_bytes(const fs::path& path, std::size_t most_bytes, const StopPoll& stop) {
  const auto failure = [&](std::string_view cause) {
    return Error(located(path.string(), 0, cause));
  };
  const auto too_large = [&] {
    return failure(fmt::format("the file is larger than the limit of {} bytes", most_bytes));
  };
  const auto unreadable = [&] {
    return failure("cannot read it: " + std::generic_category().message(errno));
  };
  std::error_code unknown;
  if (fs::is_character_file(path, unknown)) throw failure("this is a device, not a file");
  // Without blocking, so that a pipe whose writer is slow can be given up.
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  if (file.get() < 0) throw unreadable();
  std::string bytes;
  if (const std::uintmax_t size = fs::file_size(path, unknown); !unknown) {
    if (size > most_bytes) throw too_large();
    bytes.reserve(size);
  }
  std::array<char, kChunk> buffer;
  for (;; stop.check()) {
    if (pollfd input{file.get(), POLLIN, 0}; poll(&input, 1, kReadPollMilliseconds) <= 0) continue;
    const ssize_t got = read(file.get(), buffer.data(), buffer.size());
    if (got == 0) return bytes;
    if (got < 0 && errno != EAGAIN && errno != EINTR) throw unreadable();
    if (got < 0) continue;
    if (bytes.size() + static_cast<std::size_t>(got) > most_bytes) throw too_large();
    bytes.append(buffer.data(), static_cast<std::size_t>(got));
  }
}

}  // namespace

TextFile decode_text(std::string name, std::string bytes, const Warn& warn, const StopPoll& stop) {
  TextFile file{std::move(name), std::move(bytes)};
  if (file.text.starts_with("PK\3\4") || file.text.starts_with("\x1F\x8B")) {
    throw Error(located(file.name, 0, "this is a workbook or an archive; save it as plain text"));
  }
  if (const char* encoding = wide_encoding(file.text)) recode(file, encoding, stop);
  unify_line_ends(file.text, stop);
  if (const std::size_t zero = file.text.find('\0'); zero != std::string::npos) {
    throw Error(located(file.name, line_at(file.text, zero), "a zero byte: this is not text"));
  }
  recode_unless_utf8(file, warn, stop);
  std::string_view text = file.text;
  while (text.starts_with(kByteOrderMark)) text.remove_prefix(kByteOrderMark.size());
  file.text.erase(0, file.text.size() - text.size());
  if (file.text.ends_with('\x1A')) file.text.pop_back();  // The end-of-file mark of `copy a+b`.
  return file;
}

TextFile read_text(const fs::path& path, std::size_t most_bytes, const Warn& warn,
                   const StopPoll& stop) {
  return decode_text(path.string(), read_bytes(path, most_bytes, stop), warn, stop);
}

std::string located(std::string_view file, std::size_t line, std::string_view message) {
  return line == 0 ? fmt::format("{}: {}", file, message)
                   : fmt::format("{}:{}: {}", file, line, message);
}

}  // namespace localmdp
