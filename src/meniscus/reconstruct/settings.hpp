#pragma once

#include <map>
#include <string>
#include <vector>

namespace meniscus {

using SettingMap = std::map<std::string, std::string>;

/// Puts a user's KEY=VALUE settings into an options struct, and notes every option's value.
class Settings {
 public:
  explicit Settings(SettingMap given) : given_(std::move(given)) {}

  /// `value` holds the default. Throws InputError if the given text is not in [low, high].
  void read(const std::string& key, float& value, float low, float high);
  void read(const std::string& key, int& value, int low, int high);
  void read(const std::string& key, bool& value);

  /// Accepts a key of an earlier release, whatever its value. `reason` says why it has no effect.
  void retire(const std::string& key, const std::string& reason);
  /// A sentence for each retired key that was given.
  const std::vector<std::string>& notes() const { return notes_; }

  /// Every option that was read. Throws InputError if a given key was not among them.
  SettingMap finish(const std::string& method) const;

 private:
  template <class T>
  void read_number(const std::string& key, T& value, T low, T high, const char* kind);

  SettingMap given_;
  SettingMap resolved_;
  std::vector<std::string> notes_;
};

}  // namespace meniscus
