#pragma once

// Where the rest of Meniscus lies, found from the running program so that the tree can be moved.

#include <filesystem>
#include <string>

namespace meniscus::cli {

/// The `meniscus` program.
std::filesystem::path main_program();
/// The program behind `meniscus NAME`.
std::filesystem::path command_program(const std::string& name);
/// The folder that holds `blender_scripts` and `datasets`.
std::filesystem::path resource_folder();

}  // namespace meniscus::cli
