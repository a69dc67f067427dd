#include "tools/cli/python_command.hpp"

#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <system_error>

#include "tools/cli/install_layout.hpp"

namespace meniscus::cli {

void hand_over_to_python(const std::string& name, const std::string& request) {
  std::FILE* input = std::tmpfile();
  if (!input || std::fwrite(request.data(), 1, request.size(), input) != request.size() ||
      std::fseek(input, 0, SEEK_SET) != 0 || dup2(fileno(input), STDIN_FILENO) < 0) {
    throw std::system_error(errno, std::generic_category(), "cannot write a temporary file");
  }
  const char* chosen = std::getenv("MENISCUS_PYTHON");
  const std::string python = chosen && *chosen ? chosen : "python3";
  const std::string script = resource_folder() / "python_commands" / (name + ".py");
  std::fflush(nullptr);
  execlp(python.c_str(), python.c_str(), "-B", "-Xutf8", script.c_str(), nullptr);
  throw std::system_error(errno, std::generic_category(),
                          "cannot start " + python + "; install it, or set MENISCUS_PYTHON");
}

}  // namespace meniscus::cli
