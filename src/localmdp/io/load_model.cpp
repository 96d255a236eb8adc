#include "localmdp/io/load_model.hpp"

#include "localmdp/io/config.hpp"
#include "localmdp/io/instance.hpp"
#include "localmdp/io/text_file.hpp"

namespace localmdp {

std::unique_ptr<Model> load_model(const std::filesystem::path& path, const LoadOptions& options) {
  if (!is_yaml_path(path)) throw Error(located(path.string(), 0, "expected a .yaml file"));
  return build_instance(load_config(path, options.settings).root, options);
}

}  // namespace localmdp
