#include "output/progress.hpp"

#include <unistd.h>

#include <cstdio>
#include <utility>

#include <fmt/format.h>

#include "localmdp/support/outward.hpp"
#include "localmdp/support/suggest.hpp"
#include "output/wording.hpp"

namespace localmdp {

ProgressLine::ProgressLine() : enabled_(isatty(STDERR_FILENO) != 0) {}

void ProgressLine::show(std::string_view task, const Progress& progress) {
  if (!enabled_ || clock_.seconds() < next_time_) return;
  next_time_ = clock_.seconds() + 0.1;
  visible_ = true;
  const std::string line =
      progress.subject == kProving
          ? fmt::format("\rproving promises, {:.1f} s\033[K", clock_.seconds())
          : fmt::format("\r{}: {}, {}, {:.1f} s\033[K", printable(task, 20),
                        to_string(progress.bounds), progress_text(progress.bounds, progress.states),
                        clock_.seconds());
  std::fputs(line.c_str(), stderr);
}

void ProgressLine::clear() {
  if (std::exchange(visible_, false)) std::fputs("\r\033[K", stderr);
}

}  // namespace localmdp
