#include "meniscus/reconstruct/settings.hpp"

#include <array>
#include <charconv>

#include "meniscus/core/error.hpp"

namespace meniscus {
namespace {

template <class T>
std::string to_text(T value) {
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.begin(), digits.end(), value).ptr};
}

}  // namespace

template <class T>
void Settings::read_number(const std::string& key, T& value, T low, T high, const char* kind) {
  if (const auto given = given_.find(key); given != given_.end()) {
    const std::string& text = given->second;
    const char* last = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), last, value);
    if (error != std::errc{} || stop != last || !(value >= low && value <= high)) {
      throw InputError("the option " + key + " must be " + kind + " from " + to_text(low) + " to " +
                       to_text(high) + ", not '" + text + "'");
    }
  }
  resolved_[key] = to_text(value);
}

void Settings::read(const std::string& key, float& value, float low, float high) {
  read_number(key, value, low, high, "a number");
}

void Settings::read(const std::string& key, int& value, int low, int high) {
  read_number(key, value, low, high, "a whole number");
}

void Settings::read(const std::string& key, bool& value) {
  if (const auto given = given_.find(key); given != given_.end()) {
    const std::string& text = given->second;
    value = text == "true" || text == "1";
    if (!value && text != "false" && text != "0") {
      throw InputError("the option " + key + " must be true or false, not '" + text + "'");
    }
  }
  resolved_[key] = value ? "true" : "false";
}

void Settings::retire(const std::string& key, const std::string& reason) {
  if (given_.erase(key) == 0) return;
  notes_.push_back("the option " + key + " no longer has any effect: " + reason);
}

SettingMap Settings::finish(const std::string& method) const {
  for (const auto& given : given_) {
    if (resolved_.contains(given.first)) continue;
    std::string message = "the method " + method + " has no option '" + given.first + "'; it has";
    for (const auto& known : resolved_) message.append(" ").append(known.first);
    throw InputError(message);
  }
  return resolved_;
}

}  // namespace meniscus
