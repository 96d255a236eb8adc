#include "output/output_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <locale>
#include <streambuf>
#include <system_error>
#include <tuple>

#include <fmt/format.h>

#include "localmdp/support/descriptor.hpp"
#include "localmdp/text/text_file.hpp"

namespace localmdp {
namespace {

namespace fs = std::filesystem;

constexpr int kMostLinks = 40;

[[noreturn]] void fail_to_write(const fs::path& path, int code) {
  throw Error(
      located(path.string(), 0, "cannot write it: " + std::generic_category().message(code)));
}

/// Where the path leads, even if its last link dangles.
fs::path behind_links(const fs::path& path) {
  fs::path target = fs::absolute(path);
  std::error_code error;
  for (int links = 0; fs::is_symlink(target, error); ++links) {
    if (links == kMostLinks) fail_to_write(path, ELOOP);
    target = target.parent_path() / fs::read_symlink(target);
  }
  target = fs::weakly_canonical(target, error);
  if (error) fail_to_write(path, error.value());
  return target;
}

/// The standard stream that writes to this file, or -1.
int stream_into(const struct stat& file) {
  for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) {
    struct stat own{};
    if (fstat(stream, &own) == 0 && own.st_dev == file.st_dev && own.st_ino == file.st_ino)
      return stream;
  }
  return -1;
}

}  // namespace

class OutputFiles::File : private std::streambuf {
 public:
  explicit File(fs::path path) : name_(std::move(path)) {
    stream.imbue(std::locale::classic());
    setp(buffer_.data(), buffer_.data() + buffer_.size());
    struct stat old{};
    const bool exists = stat(name_.c_str(), &old) == 0;
    if (exists && stream_into(old) >= 0) {
      // A second descriptor of its own would have its own position, and overwrite the stream's
      // text.
      descriptor_.reset(fcntl(stream_into(old), F_DUPFD_CLOEXEC, 0));
    } else if (exists && (!S_ISREG(old.st_mode) || name_.parent_path() == "/dev/fd")) {
      descriptor_.reset(::open(name_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC));
    } else {
      if (exists && access(name_.c_str(), W_OK) != 0) fail_to_write(name_, errno);
      open_draft(exists ? &old : nullptr);
    }
    if (descriptor_.get() < 0) fail_to_write(name_, errno);
  }
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File() override {
    if (!draft_.empty()) unlink(draft_.c_str());
  }

  bool is_direct() const { return target_.empty(); }
  bool replaces_same(const File& other) const { return !is_direct() && target_ == other.target_; }

  /// Throws Error if any write has failed.
  void close() {
    sync();
    if (error_ == 0 && !is_direct() && fsync(descriptor_.get()) != 0 && errno != EINVAL)
      error_ = errno;
    if (!descriptor_.reset() && error_ == 0) error_ = errno;
    if (error_ != 0) fail_to_write(name_, error_);
  }

  void put_in_place() {
    if (rename(draft_.c_str(), target_.c_str()) != 0) fail_to_write(name_, errno);
    draft_.clear();
    const Descriptor folder(::open(target_.parent_path().c_str(), O_RDONLY | O_CLOEXEC));
    fsync(folder.get());  // Not every file system can.
  }

  std::ostream stream{this};

 private:
  void open_draft(const struct stat* old) {
    target_ = behind_links(name_);
    for (int attempt = 0; descriptor_.get() < 0; ++attempt) {
      const fs::path draft =
          target_.parent_path() / fmt::format(".localmdp-{}-{}", getpid(), attempt);
      const int opened = ::open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                                old != nullptr ? 0600 : 0666);
      if (opened < 0 && errno != EEXIST) fail_to_write(name_, errno);
      descriptor_.reset(opened);
      if (opened >= 0) draft_ = draft;
    }
    if (old == nullptr) return;
    std::ignore =
        fchown(descriptor_.get(), old->st_uid, old->st_gid);  // Only root may give it away.
    fchmod(descriptor_.get(), old->st_mode & 0777);
  }

  int sync() override {
    for (const char* next = pbase(); next != pptr() && error_ == 0;) {
      const ssize_t sent = write(descriptor_.get(), next, static_cast<std::size_t>(pptr() - next));
      if (sent < 0 && errno != EINTR) error_ = errno;
      if (sent > 0) next += sent;
    }
    setp(buffer_.data(), buffer_.data() + buffer_.size());
    return 0;
  }

  int_type overflow(int_type character) override {
    sync();
    return character == traits_type::eof() ? 0 : sputc(traits_type::to_char_type(character));
  }

  fs::path name_;    // As the user gave it.
  fs::path target_;  // With links resolved.
  fs::path draft_;
  Descriptor descriptor_;
  int error_ = 0;  // Of the first write that failed.
  std::array<char, 1 << 16> buffer_{};
};

OutputFiles::OutputFiles() = default;
OutputFiles::~OutputFiles() = default;

std::ostream& OutputFiles::open(const fs::path& path) {
  File& file = files_.emplace_back(path);
  for (const File& other : files_) {
    if (&other != &file && other.replaces_same(file)) {
      files_.pop_back();
      throw Error(located(path.string(), 0, "named for two outputs"));
    }
  }
  return file.stream;
}

void OutputFiles::abandon(const std::ostream& stream) {
  files_.remove_if([&](const File& file) { return &file.stream == &stream; });
}

void OutputFiles::flush_direct() {
  for (File& file : files_) {
    if (file.is_direct()) file.stream.flush();
  }
}

void OutputFiles::commit() {
  flush_direct();
  for (File& file : files_) {
    if (!file.is_direct()) file.close();
  }
  for (File& file : files_) {
    if (!file.is_direct()) file.put_in_place();
  }
  for (File& file : files_) {
    if (file.is_direct()) file.close();
  }
  files_.clear();
}

}  // namespace localmdp
