#include "output/gnuplot.hpp"

#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <system_error>

#include "localmdp/support/suggest.hpp"
#include "localmdp/text/strings.hpp"
#include "localmdp/text/text_file.hpp"

namespace localmdp {
namespace {

[[noreturn]] void fail(int code) {
  throw Error(code == ENOENT ? "plots need gnuplot, which was not found (Debian: gnuplot-nox)"
                             : "cannot run gnuplot: " + std::generic_category().message(code));
}

/// gnuplot does not report a full disk, so its input and output stay in memory.
class MemoryFile {
 public:
  explicit MemoryFile(std::string_view content = {})
      : descriptor_(memfd_create("plot", MFD_CLOEXEC)) {
    if (descriptor_ < 0) fail(errno);
    if (write(descriptor_, content.data(), content.size()) != std::ssize(content)) {
      close(descriptor_);
      fail(ENOSPC);
    }
  }
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;
  ~MemoryFile() { close(descriptor_); }

  int descriptor() const { return descriptor_; }

  std::string content() const {
    std::string bytes(static_cast<std::size_t>(lseek(descriptor_, 0, SEEK_END)), '\0');
    if (pread(descriptor_, bytes.data(), bytes.size(), 0) != std::ssize(bytes)) fail(errno);
    return bytes;
  }

 private:
  int descriptor_;
};

/// gnuplot leaves some markup in an SVG's text as it is, and acts on backslashes. So those
/// characters pass through it as others, which `printable` never lets through, and are put back
/// afterwards.
struct Escape {
  char typed;
  std::string_view passed;
  std::string_view in_svg;
};
constexpr std::array<Escape, 4> kEscapes{
    {{'&', "\x01", "&amp;"}, {'<', "\x02", "&lt;"}, {'>', "\x03", "&gt;"}, {'\\', "\x04", "\\"}}};

/// Each label ends with a tab; figures/style.gp takes them apart.
std::string joined(const std::vector<std::string>& labels, bool for_svg) {
  std::string all = "labels\t";
  for (const std::string& label : labels) {
    for (const char c : printable(label)) {
      const auto* escape = std::ranges::find(kEscapes, c, &Escape::typed);
      all += for_svg && escape != kEscapes.end() ? escape->passed : std::string_view(&c, 1);
    }
    all += '\t';
  }
  return all;
}

std::string with_typed_characters(std::string svg) {
  for (const Escape& escape : kEscapes) {
    for (auto at = svg.find(escape.passed); at != std::string::npos;
         at = svg.find(escape.passed, at)) {
      svg.replace(at, escape.passed.size(), escape.in_svg);
    }
  }
  return svg;
}

}  // namespace

std::string picture_format(const std::filesystem::path& path) {
  const std::string extension = lower_case(path.extension().string());
  if (extension == ".svg" || extension == ".pdf" || extension == ".png") return extension.substr(1);
  throw Error(located(path.string(), 0, "a plot's name must end in .svg, .pdf or .png"));
}

std::string draw(const std::filesystem::path& script, std::string_view format, std::string_view csv,
                 const std::vector<std::string>& labels) {
  if (!std::filesystem::exists(script))
    throw Error(located(script.string(), 0, "the script is missing"));
  const std::array<MemoryFile, 3> streams{MemoryFile(csv), MemoryFile(), MemoryFile()};
  std::vector<std::string> words{"gnuplot",
                                 "-d",
                                 "-c",
                                 script.filename(),
                                 std::string(format),
                                 "/dev/stdin",
                                 joined(labels, format == "svg")};
  std::vector<char*> arguments(words.size() + 1);
  for (std::size_t k = 0; k < words.size(); ++k) arguments[k] = words[k].data();

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addchdir_np(&actions, script.parent_path().c_str());
  for (std::size_t k = 0; k < streams.size(); ++k) {
    posix_spawn_file_actions_adddup2(&actions, streams[k].descriptor(), static_cast<int>(k));
  }
  // In a process group of its own, so that a second Ctrl-C does not cost the plot.
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
  pid_t pid = 0;
  const int code = posix_spawnp(&pid, "gnuplot", &actions, &attributes, arguments.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (code != 0) fail(code);
  int status = 0;
  while (waitpid(pid, &status, 0) < 0 && errno == EINTR) continue;
  if (status != 0) throw Error("gnuplot failed: " + printable(trim(streams[2].content()), 1000));
  return format == "svg" ? with_typed_characters(streams[1].content()) : streams[1].content();
}

}  // namespace localmdp
