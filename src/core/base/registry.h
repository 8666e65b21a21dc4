// Finds a strategy by name, so that a new learner, rule or loss is one file that registers itself.
#ifndef POSL_CORE_BASE_REGISTRY_H
#define POSL_CORE_BASE_REGISTRY_H

#include <map>
#include <memory>
#include <string>

#include "core/base/archive.h"

namespace posl {

// The name and numeric parameters of a strategy, as its R constructor checked them.
struct Spec {
  std::string name;
  std::map<std::string, double> parameters;

  double operator[](const std::string& parameter) const {
    const auto found = parameters.find(parameter);
    require_intact(found != parameters.end());
    return found->second;
  }
};

template <typename Base, typename... Arguments>
class Registry {
 public:
  template <typename Strategy>
  static bool add(const char* name) {
    table()[name] = [](const Spec& spec, Arguments... arguments) -> std::unique_ptr<Base> {
      return std::make_unique<Strategy>(spec, arguments...);
    };
    return true;
  }

  static std::unique_ptr<Base> make(const Spec& spec, Arguments... arguments) {
    const auto found = table().find(spec.name);
    require_intact(found != table().end());
    return found->second(spec, arguments...);
  }

 private:
  using Factory = std::unique_ptr<Base> (*)(const Spec&, Arguments...);

  static std::map<std::string, Factory>& table() {
    static std::map<std::string, Factory> factories;
    return factories;
  }
};

}  // namespace posl

#endif
