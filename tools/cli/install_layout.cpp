#include "tools/cli/install_layout.hpp"

namespace meniscus::cli {
namespace {

// The running program lies in PREFIX/bin or PREFIX/libexec/meniscus.
std::filesystem::path prefix() {
  const auto folder = std::filesystem::read_symlink("/proc/self/exe").parent_path();
  return folder.filename() == "bin" ? folder.parent_path() : folder.parent_path().parent_path();
}

}  // namespace

std::filesystem::path main_program() { return prefix() / "bin/meniscus"; }

std::filesystem::path command_program(const std::string& name) {
  return prefix() / "libexec/meniscus" / ("meniscus-" + name);
}

std::filesystem::path resource_folder() { return prefix() / "share/meniscus"; }

}  // namespace meniscus::cli
