#pragma once

#include <fmt/core.h>

#include "meniscus/text/json.hpp"

namespace meniscus {

/// The member that has one of these names, if any. Throws InputError if there are two.
inline const Json* find_any(const Json& object, const std::vector<std::string_view>& names) {
  const Json* found = nullptr;
  for (const std::string_view name : names) {
    const Json* member = object.find(name);
    if (member && found) {
      object.refuse(fmt::format("has both '{}' and '{}'; keep one", found->key(), name));
    }
    if (member) found = member;
  }
  return found;
}

}  // namespace meniscus
