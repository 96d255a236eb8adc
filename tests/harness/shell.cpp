#include "harness/shell.hpp"

#include <sys/wait.h>

#include <cstdlib>
#include <fstream>
#include <sstream>
#include <stdexcept>

#include <fmt/format.h>

namespace localmdp::test {

namespace fs = std::filesystem;

fs::path source_path(std::string_view relative) { return fs::path(LOCALMDP_SOURCE_DIR) / relative; }

fs::path build_folder() { return fs::read_symlink("/proc/self/exe").parent_path().parent_path(); }

std::string file_content(const fs::path& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path.string());
  std::ostringstream content;
  content << file.rdbuf();
  return content.str();
}

std::string shell_word(std::string_view text) {
  std::string word = "'";
  for (const char c : text) word += c == '\'' ? std::string("'\\''") : std::string(1, c);
  return word + "'";
}

Scratch::Scratch() {
  std::string pattern = (fs::temp_directory_path() / "localmdp-test-XXXXXX").string();
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot create " + pattern);
  path_ = pattern;
}

Scratch::~Scratch() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

fs::path Scratch::write(std::string_view name, std::string_view content) const {
  fs::path file = path_ / name;
  fs::create_directories(file.parent_path());
  std::ofstream(file, std::ios::binary) << content;
  return file;
}

Outcome Scratch::run(std::string_view command) const {
  // Where CLP links OpenBLAS, each of its threads takes 128 MB, which a test's cap does not allow.
  const std::string script = fmt::format(
      "cd {} && export PATH={}:\"$PATH\" SOURCE={} OPENBLAS_NUM_THREADS=1 && ({}\n) </dev/null "
      ">.out 2>.err",
      shell_word(path_.string()), shell_word((build_folder() / "bin").string()),
      shell_word(LOCALMDP_SOURCE_DIR), command);
  const int status = std::system(script.c_str());  // NOLINT(bugprone-command-processor)
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, read(".out"), read(".err")};
}

}  // namespace localmdp::test
