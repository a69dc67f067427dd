#include "eval/study/entries.hpp"

#include <algorithm>

#include "meniscus/text/text.hpp"

namespace meniscus::study {

std::set<int> read_datasets(const Json& owner, const char* key, const Plan& plan) {
  std::set<int> chosen;
  std::vector<std::string_view> known;
  const Json* given = option(owner, key);
  for (int i = 0; i < std::ssize(plan.datasets); ++i) {
    const PlannedDataset& dataset = plan.datasets[i];
    known.push_back(dataset.name);
    if (given == nullptr) chosen.insert(i);
    if (!dataset.group.empty() && std::ranges::count(known, dataset.group) == 0) {
      known.push_back(dataset.group);
    }
  }
  if (given == nullptr) return chosen;
  for (const Json& item : given->is_list() ? given->items() : std::vector{*given}) {
    const std::string& name = item.string();
    if (std::ranges::count(known, name) == 0) {
      item.refuse("names no dataset or group; " + suggestion(name, known));
    }
    for (int i = 0; i < std::ssize(plan.datasets); ++i) {
      if (plan.datasets[i].name == name || plan.datasets[i].group == name) chosen.insert(i);
    }
  }
  return chosen;
}

std::vector<std::string> read_choices(const Json& owner, const char* key,
                                      const std::vector<std::string_view>& known) {
  std::set<std::string> given;
  for (const Json& item : entries(owner, key)) {
    given.insert(std::ranges::count(known, item.string()) > 0 ? item.string() : item.choice(known));
  }
  std::vector<std::string> chosen;
  for (const std::string_view name : known) {
    if (given.contains(std::string(name))) chosen.emplace_back(name);
  }
  return chosen;
}

}  // namespace meniscus::study
