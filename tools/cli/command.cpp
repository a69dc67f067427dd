#include "tools/cli/command.hpp"

#include <CLI/CLI.hpp>
#include <csignal>
#include <cstdio>
#include <new>
#include <type_traits>

#include "meniscus/core/error.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::cli {
namespace {

int fail(int status, const char* message) {
  std::fprintf(stderr, "error: %s\n", message);
  return status;
}

template <class T>
CLI::Option* add(CLI::App& app, const std::string& names, T& value, const std::string& help) {
  using Path = std::filesystem::path;
  // CLI11 would read a path with operator>>, which stops at the first space.
  if constexpr (std::is_same_v<T, Path>) {
    return app
        .add_option_function<std::string>(
            names, [&value](const std::string& text) { value = text; }, help)
        ->type_name("PATH");
  } else if constexpr (std::is_same_v<T, std::vector<Path>>) {
    return app
        .add_option_function<std::vector<std::string>>(
            names,
            [&value](const std::vector<std::string>& texts) {
              value.assign(texts.begin(), texts.end());
            },
            help)
        ->type_name("PATH");
  } else if constexpr (std::is_same_v<T, std::vector<std::string>>) {
    // A repeated option takes one value each time, so that it leaves positional arguments alone.
    return app.add_option(names, value, help)->allow_extra_args(names.front() != '-');
  } else if constexpr (std::is_unsigned_v<T>) {
    return app.add_option(names, value, help)->check(CLI::NonNegativeNumber.description(""));
  } else {
    return app.add_option(names, value, help);
  }
}

}  // namespace

int guarded(const std::function<int()>& body) noexcept {
  std::signal(SIGXFSZ, SIG_IGN);  // a file size limit is then a write error like a full disk
  try {
    const int status = body();
    if (std::fflush(stdout) != 0) return fail(1, "cannot write to standard output");
    return status;
  } catch (const InputError& error) {
    return fail(2, error.what());
  } catch (const std::bad_alloc&) {
    return fail(1, "out of memory");
  } catch (const std::exception& error) {
    return fail(1, error.what());
  } catch (...) {
    return fail(1, "a library failed without saying why");
  }
}

void warn(const std::string& message) { std::fprintf(stderr, "warning: %s\n", message.c_str()); }

std::map<std::string, std::string> parse_settings(const std::vector<std::string>& pairs) {
  std::map<std::string, std::string> settings;
  for (const std::string& pair : pairs) {
    const std::size_t equals = pair.find('=');
    if (equals == std::string::npos || equals == 0) {
      throw InputError("--set '" + pair + "' is not KEY=VALUE; see --list-options");
    }
    settings[std::string(trimmed(pair.substr(0, equals)))] = trimmed(pair.substr(equals + 1));
  }
  return settings;
}

struct Arguments::Parser {
  CLI::App app;
  std::string example;  // not its footer, which newer versions of CLI11 wrap
};

Arguments::Arguments(const std::string& command, const std::string& summary,
                     const std::string& example)
    : parser_(std::make_unique<Parser>()) {
  parser_->app.name("meniscus " + command);
  parser_->app.description(summary);
  parser_->example = example;
}

Arguments::~Arguments() = default;

template <class T>
void Arguments::required(const std::string& names, T& value, const std::string& help) {
  add(parser_->app, names, value, help)->required();
}

template <class T>
void Arguments::optional(const std::string& names, T& value, const std::string& help) {
  add(parser_->app, names, value, help);
}

void Arguments::choice(const std::string& names, std::string& value,
                       const std::vector<std::string>& choices, const std::string& help) {
  CLI::Option* option = add(parser_->app, names, value, help)->check(CLI::IsMember(choices));
  if (value.empty()) {
    option->required();
  } else {
    option->default_str(value);
  }
}

void Arguments::flag(const std::string& names, bool& value, const std::string& help) {
  parser_->app.add_flag(names, value, help);
}

bool Arguments::parse(int argc, char** argv) {
  try {
    parser_->app.parse(argc, argv);
    return true;
  } catch (const CLI::CallForHelp&) {
    std::string help = parser_->app.help();
    help.erase(help.find_last_not_of('\n') + 1);
    std::printf("%s\n\nExample:\n  %s\n", help.c_str(), parser_->example.c_str());
    return false;
  } catch (const CLI::ParseError& error) {
    throw InputError(std::string(error.what()) + "; see `" + parser_->app.get_name() + " --help`");
  }
}

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a type
#define MENISCUS_ARGUMENT_TYPE(T)                                                \
  template void Arguments::required(const std::string&, T&, const std::string&); \
  template void Arguments::optional(const std::string&, T&, const std::string&)
// NOLINTEND(bugprone-macro-parentheses)
MENISCUS_ARGUMENT_TYPE(int);
MENISCUS_ARGUMENT_TYPE(std::uint64_t);
MENISCUS_ARGUMENT_TYPE(double);
MENISCUS_ARGUMENT_TYPE(std::string);
MENISCUS_ARGUMENT_TYPE(std::filesystem::path);
MENISCUS_ARGUMENT_TYPE(std::vector<std::string>);
MENISCUS_ARGUMENT_TYPE(std::vector<std::filesystem::path>);

}  // namespace meniscus::cli
