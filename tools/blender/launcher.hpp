#pragma once

// Finds Blender and runs a script of blender_scripts/ in it, headless.

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace meniscus::blender {

/// The program that MENISCUS_BLENDER names, or else the build's MENISCUS_BPY_PYTHON, or else
/// `blender` on the PATH. One whose name starts with "python" is taken to have the `bpy` module.
std::optional<std::filesystem::path> find_program();
/// The same. Throws std::runtime_error, with advice, if there is none.
std::filesystem::path require_program();

/// Such as "3.4.1", or nothing if the program does not answer as Blender does.
std::optional<std::string> version_of(const std::filesystem::path& program);

/// A line from the script: "progress" (text "DONE TOTAL LABEL"), "note" or "warning".
struct Message {
  std::string kind;
  std::string text;
};

struct Job {
  std::filesystem::path script;
  std::filesystem::path modules;  // the folder with late_inittab.so
  std::vector<std::string> arguments;
  std::filesystem::path scratch;  // an existing folder for Blender's log and temporary files
  int threads = 0;                // 0 for all cores
  std::function<void(const Message&)> on_message;
  std::function<bool()> cancelled;  // asked several times a second
};

/// Returns once the script has finished. Throws InputError if the script refused its input and
/// std::runtime_error for any other end. Blender never outlives the calling thread.
void run(const std::filesystem::path& program, const Job& job);

}  // namespace meniscus::blender
