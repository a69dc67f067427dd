#pragma once

// Commands whose libraries exist only for Python. Their scripts are in tools/python_commands.

#include <string>

namespace meniscus::cli {

/// Replaces this process with the script `name`.py, which reads `request` on its standard input.
/// The interpreter is MENISCUS_PYTHON, or else the PATH's python3. Throws if it cannot be started.
[[noreturn]] void hand_over_to_python(const std::string& name, const std::string& request);

}  // namespace meniscus::cli
