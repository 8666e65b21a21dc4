// Finds a strategy by name, so that a new learner, rule or loss is one file that registers itself.
#ifndef POSL_CORE_BASE_REGISTRY_H
#define POSL_CORE_BASE_REGISTRY_H

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "core/base/archive.h"

namespace posl {

// Runs the user's own code: what to do, and the numbers to do it with. Work that involves one stays
// on the calling thread.
using Callback = std::function<Vector(const char*, const std::vector<Values>&)>;

// The name and settings of a strategy, as its R constructor checked them.
struct Spec {
  std::string name;
  std::map<std::string, double> parameters = {};
  std::map<std::string, Vector> vectors = {};
  std::vector<Spec> members = {};
  Callback callback = nullptr;

  // Empty if it was not given.
  Values vector(const std::string& wanted) const {
    const auto found = vectors.find(wanted);
    return found == vectors.end() ? Values() : Values(found->second);
  }

  double operator[](const std::string& parameter) const {
    const auto found = parameters.find(parameter);
    require_intact(found != parameters.end());
    return found->second;
  }

  // A parameter that is 1 or 0, and 0 if it was not given.
  bool flag(const std::string& parameter) const {
    return parameters.count(parameter) > 0 && (*this)[parameter] != 0;
  }

  const Spec& member(Index i) const {
    require_intact(i < members.size());
    return members[i];
  }

  // A parameter that is a size or a place.
  Index count(const std::string& parameter, Index least = 0, Index most = kMostCounted) const {
    return checked_count((*this)[parameter], least, most);
  }
};

template <typename Base, typename... Arguments>
class Registry {
 public:
  template <typename Strategy>
  static bool add(const std::string& name) {
    table()[name] = [](const Spec& spec, Arguments... arguments) -> std::unique_ptr<Base> {
      return std::make_unique<Strategy>(spec, arguments...);
    };
    return true;
  }

  static bool has(const std::string& name) { return table().count(name) > 0; }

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
