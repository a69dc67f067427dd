#pragma once

// Reading the entries of a study's description.

#include <set>
#include <string>
#include <vector>

#include "eval/study/plan.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/text/json.hpp"

namespace meniscus::study {

/// Runs `action`, and has its complaint name the file and key of `value`.
template <class Action>
auto on_behalf_of(const Json& value, const Action& action) {
  try {
    return action();
  } catch (const InputError& error) {
    value.refuse(std::string("cannot be used: ") + error.what());
  }
}

inline std::vector<Json> entries(const Json& study, const char* key) {
  std::vector<Json> items = study.at(key).one_or_more();
  if (items.empty()) study.at(key).refuse("is empty; name at least one");
  return items;
}

/// Null also if the entry is only a name.
inline const Json* option(const Json& entry, const char* key) {
  return entry.is_object() ? entry.find(key) : nullptr;
}

/// The datasets that `key` lists by their names or groups; all of them without it.
std::set<int> read_datasets(const Json& owner, const char* key, const Plan& plan);
/// Those of `known` that `key` lists, in the order of `known`.
std::vector<std::string> read_choices(const Json& owner, const char* key,
                                      const std::vector<std::string_view>& known);

}  // namespace meniscus::study
