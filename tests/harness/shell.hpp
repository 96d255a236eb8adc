#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace localmdp::test {

/// A path below the project's root.
std::filesystem::path source_path(std::string_view relative);

/// The one that this program was linked in.
std::filesystem::path build_folder();

std::string file_content(const std::filesystem::path& path);

/// `text` as one word of a shell command.
std::string shell_word(std::string_view text);

struct Outcome {
  int exit_code = 0;
  std::string out;
  std::string err;
};

/// A folder that lives as long as the object.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path write(std::string_view name, std::string_view content) const;
  std::string read(std::string_view name) const { return file_content(path_ / name); }

  /// Runs a shell command here, with the project's executables on PATH and its root in $SOURCE.
  Outcome run(std::string_view command) const;

 private:
  std::filesystem::path path_;
};

}  // namespace localmdp::test
