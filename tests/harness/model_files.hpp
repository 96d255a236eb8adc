#pragma once

#include <gmock/gmock.h>

#include "harness/instances.hpp"

namespace localmdp::test {

inline const std::string kCsvHeader = "state,control,next,probability,cost\n";

/// For tests that write a model file and read it back.
class ModelFiles : public testing::Test {
 protected:
  /// Where the file does not say, α is 0.5 and the values are costs.
  std::unique_ptr<Model> load(const std::string& name, const std::string& content,
                              LoadOptions options = {}) {
    options.default_alpha = 0.5;
    options.default_sense = Sense::minimize;
    options.warn = [this](const std::string& message) { warnings += message + "\n"; };
    return load_model(scratch.write(name, content), options);
  }

  Interval value(const std::string& name, const std::string& content,
                 const LoadOptions& options = {}) {
    const Result result = bound(*load(name, content, options), Optimal{}, {.gap = {1e-9}});
    EXPECT_TRUE(is_complete(result.status));
    return result.bounds;
  }

  std::string refusal(const std::string& name, const std::string& content,
                      const LoadOptions& options = {}) {
    return error_of([&] { load(name, content, options); });
  }

  Scratch scratch;
  std::string warnings;
};

}  // namespace localmdp::test
