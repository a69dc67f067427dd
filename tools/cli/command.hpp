#pragma once

// What every command shares: its arguments and its exit status. CLI11 stays in command.cpp.

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

namespace meniscus::cli {

/// Runs a command's body and turns what it throws into a message and an exit status: 2 for an
/// InputError, otherwise 1.
int guarded(const std::function<int()>& body) noexcept;

void warn(const std::string& message);

/// Reads the KEY=VALUE pairs of `--set`. Throws InputError.
std::map<std::string, std::string> parse_settings(const std::vector<std::string>& pairs);

class Arguments {
 public:
  Arguments(const std::string& command, const std::string& summary, const std::string& example);
  ~Arguments();

  /// `names` is "-o,--output" for an option and "DATASET" for a positional argument. T is int,
  /// std::uint64_t, double, std::string or a path, or a vector of strings or paths.
  template <class T>
  void required(const std::string& names, T& value, const std::string& help);
  /// `value` holds the default.
  template <class T>
  void optional(const std::string& names, T& value, const std::string& help);
  void choice(const std::string& names, std::string& value, const std::vector<std::string>& choices,
              const std::string& help);
  void flag(const std::string& names, bool& value, const std::string& help);

  /// False if the user asked for help, which has then been printed. Throws InputError.
  [[nodiscard]] bool parse(int argc, char** argv);

 private:
  struct Parser;
  std::unique_ptr<Parser> parser_;
};

}  // namespace meniscus::cli
