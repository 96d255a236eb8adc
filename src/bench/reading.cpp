// Whether reading a file grows in step with its size.
#include <fmt/format.h>

#include "bench/random_file.hpp"
#include "bench/sheet.hpp"
#include "localmdp/io/load_model.hpp"

namespace localmdp::bench {

void reading_files(Sheet& sheet, const std::filesystem::path& /*instances*/) {
  const auto read = [](const RandomFile& file) -> Task {
    return [&file](const Options& /*options*/) {
      load_model(file.path(), {.alpha = 0.99, .sense = Sense::minimize});
      return Result{};
    };
  };
  for (const std::string format : {"csv", "mdp", "drn"}) {
    const RandomFile small(1'000'000, format);
    const RandomFile large(10'000'000, format);
    double millions = 1;
    for (const Measurement& measured : measure_in_turns({read(small), read(large)}, {}, 4)) {
      sheet.add(Question::reading, {"." + format, fmt::format("{} million", millions),
                                    rounded(measured.result.seconds), rounded(measured.megabytes),
                                    rounded(1e3 * measured.result.seconds / millions)});
      millions *= 10;
    }
  }
}

}  // namespace localmdp::bench
