#include "localmdp/support/memory.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <fstream>
#include <optional>
#include <string>

namespace localmdp {
namespace {

/// The number after the word `label` in a file of the kernel's, or its first word for no label.
std::optional<std::size_t> number_in(const std::string& path, const std::string& label = "") {
  std::ifstream file(path);
  std::string word;
  while (!label.empty() && file >> word && word != label) continue;
  std::size_t number = 0;
  if (!(file >> word) || std::from_chars(&word[0], &word[word.size()], number).ec != std::errc()) {
    return std::nullopt;
  }
  return number;
}

std::size_t own_bytes(const std::string& label) {
  return 1024 * number_in("/proc/self/status", label).value_or(0);
}

std::size_t left_of(std::size_t limit, std::size_t used) { return limit - std::min(limit, used); }

}  // namespace

std::size_t group_limit(std::istream& groups, const std::string& mount) {
  std::size_t least = std::numeric_limits<std::size_t>::max();
  for (std::string line; std::getline(groups, line);) {
    // NUMBER:CONTROLLERS:PATH, where only the path may hold a colon.
    const std::size_t first = line.find(':');
    const std::size_t second = line.find(':', first + 1);
    if (second == std::string::npos) continue;
    const std::string controllers = line.substr(first + 1, second - first - 1);
    const bool unified = controllers.empty();
    if (!unified && ("," + controllers + ",").find(",memory,") == std::string::npos) continue;
    const std::string top = unified ? mount : std::string(mount).append("/").append(controllers);
    std::string group = line.substr(second + 1) + "/";
    for (auto slash = group.rfind('/'); slash != std::string::npos; slash = group.rfind('/')) {
      group.resize(slash);
      for (const char* file : {"/memory.max", "/memory.high", "/memory.limit_in_bytes"}) {
        least =
            std::min(least, number_in(std::string(top).append(group).append(file)).value_or(least));
      }
    }
  }
  return least;
}

std::size_t resident_bytes() { return own_bytes("VmRSS:"); }

std::size_t memory_headroom(std::size_t own_limit) {
  static const std::size_t kGroupLimit = [] {
    std::ifstream groups("/proc/self/cgroup");
    return group_limit(groups, "/sys/fs/cgroup");
  }();
  std::size_t headroom = left_of(std::min(own_limit, kGroupLimit), resident_bytes());
  if (const auto available = number_in("/proc/meminfo", "MemAvailable:")) {
    headroom = std::min(headroom, 1024 * *available);
  }
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    headroom = std::min(headroom, left_of(limit.rlim_cur, own_bytes("VmSize:")));
  }
  return headroom;
}

}  // namespace localmdp
