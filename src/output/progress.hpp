#pragma once

#include <string_view>

#include "localmdp/options/options.hpp"

namespace localmdp {

/// One line on standard error that is rewritten as a run goes on. Silent unless that is a terminal.
class ProgressLine {
 public:
  ProgressLine();
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine() { clear(); }

  void show(std::string_view task, const Progress& progress);
  void clear();

 private:
  bool enabled_;
  bool visible_ = false;
  StopSignal clock_;
  double next_time_ = 0.1;
};

}  // namespace localmdp
