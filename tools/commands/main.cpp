// The `meniscus` program: hands over to the program of the command that was asked for.

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <string>
#include <string_view>
#include <system_error>

#include "meniscus/core/error.hpp"
#include "meniscus/core/version.hpp"
#include "tools/cli/command.hpp"
#include "tools/cli/install_layout.hpp"

namespace {

struct Summary {
  std::string_view name;
  std::string_view text;
};

constexpr std::array<Summary, 17> kCommands{{
    {"simulate", "Bake a liquid in Blender and write a capture"},
    {"generate", "Draw scenes from a family and bake them as datasets"},
    {"calibrate", "Calibrate cameras from pictures of a board"},
    {"setup", "Write a page on which a capture is made by clicking"},
    {"sam", "Turn clicks in the liquid into painted examples"},
    {"bag", "Turn a ROS bag into a capture"},
    {"ingest", "Turn a capture into a dataset"},
    {"reconstruct", "Reconstruct a dataset's liquid as particles"},
    {"track", "Print a capture's volume as its frames arrive"},
    {"evaluate", "Score a run against its dataset"},
    {"view", "Write a page on which a run is orbited and played"},
    {"export", "Write a run as PLY, VTK, OpenVDB or meshes"},
    {"roughen", "Copy a dataset with the faults of a real recording"},
    {"study", "Run datasets x methods x seeds"},
    {"report", "Write a study's tables and report.html"},
    {"info", "Describe a dataset, run or calibration"},
    {"doctor", "Check Blender, CUDA and the engine on this machine"},
}};

void print_usage(std::FILE* stream) {
  fmt::print(stream,
             "Meniscus reconstructs liquids in 3D from calibrated cameras' masks.\n\n"
             "Usage: meniscus COMMAND [OPTIONS]\n\nCommands:\n");
  for (const Summary& command : kCommands) {
    fmt::print(stream, "  {:<13}{}\n", command.name, command.text);
  }
  fmt::print(stream,
             "\nExample:\n"
             "  meniscus ingest capture.json -o pour.h5\n"
             "  meniscus reconstruct pour.h5 -o run.h5\n"
             "  meniscus evaluate pour.h5 run.h5\n\n"
             "`meniscus COMMAND --help` describes a command; `--version` prints the version.\n");
}

int dispatch(int argc, char** argv) {
  if (argc < 2) {
    print_usage(stderr);
    return 2;
  }
  const std::string name = argv[1];
  if (name == "--help" || name == "-h" || name == "help") {
    print_usage(stdout);
    return 0;
  }
  if (name == "--version") {
    fmt::print("meniscus {}\n", meniscus::version());
    return 0;
  }
  if (std::none_of(kCommands.begin(), kCommands.end(),
                   [&](const Summary& command) { return command.name == name; })) {
    throw meniscus::InputError("there is no command '" + name + "'; `meniscus --help` lists them");
  }
  std::string program = meniscus::cli::command_program(name).string();
  argv[1] = program.data();
  execv(program.c_str(), argv + 1);
  throw std::system_error(errno, std::generic_category(), "cannot start " + program);
}

}  // namespace

int main(int argc, char** argv) {
  return meniscus::cli::guarded([&] { return dispatch(argc, argv); });
}
