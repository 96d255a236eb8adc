#pragma once

#include <deque>
#include <ostream>
#include <string>

#include "cli/arguments.hpp"
#include "output/output_file.hpp"

namespace localmdp::app {

/// The bounds over the course of a run, for --trace and --plot.
class Trace {
 public:
  void open(const Arguments& arguments, OutputFiles& files);

  /// `position` is the number of states, or the step of a path.
  void record(std::string_view subject, std::size_t position, Interval bounds, double seconds);
  /// Leaves all that is recorded so far out of the picture.
  void forget() { series_.clear(); }
  /// The picture's bytes. Throws Error if gnuplot fails.
  std::string draw(const std::string& title, std::string_view format) const;

 private:
  struct Point {
    std::size_t position;
    Interval bounds;
  };
  struct Series {
    std::string subject;
    std::vector<Point> points;
  };

  std::string axis_;
  std::ostream* csv_ = nullptr;
  bool plotted_ = false;
  std::deque<Series> series_;
};

}  // namespace localmdp::app
