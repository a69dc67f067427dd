// One bake of `meniscus generate`, as that starts it here or on a cluster's node.

#include <fmt/core.h>

#include "eval/study/plan.hpp"
#include "eval/study/process.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/store/output.hpp"
#include "meniscus/text/text.hpp"
#include "tools/cli/command.hpp"
#include "tools/cli/install_layout.hpp"

namespace meniscus {
namespace {

namespace fs = std::filesystem;

/// Runs `meniscus` with `arguments`, and throws its error.
void call(study::Command arguments, const fs::path& folder) {
  const fs::path log = folder / (arguments[0] + ".log");
  arguments.insert(arguments.begin(), cli::main_program());
  const int status = study::Process(arguments, log).wait();
  if (status != 0) throw std::runtime_error(study::last_error(log, status));
}

/// Why a bake's truth is not to be trusted; empty if it is.
std::string fault_of(const Json& volume, double max_drift) {
  if (volume.at("reaches_edge").boolean()) return "liquid is lost over the domain's edge";
  const double drift = volume.at("drift").number();
  if (drift <= max_drift) return "";
  return fmt::format("its volume drifts by {:.2g}%, and --max-drift allows {:.2g}%", 100 * drift,
                     100 * max_drift);
}

/// Returns the result's status.
std::string bake(const Json& order, const fs::path& folder, const fs::path& output) {
  const fs::path scene = folder / "scene.json", capture = folder / "capture";
  call({"simulate", scene, "-o", capture, "--threads", order.at("threads").dump()}, folder);
  const Json simulation = Json::read(capture / "simulation.json");
  const std::string fault = fault_of(simulation.at("volume"), order.at("max_drift").number());
  if (!fault.empty()) return "left out: " + fault;  // its capture stays, to be looked at
  const std::string& name = order.at("name").string();
  call({"ingest", capture, "-o", output / (name + ".h5")}, folder);
  write_file(output / (name + ".json"), read_text(scene));
  fs::remove_all(capture);
  return "ok";
}

int run(int argc, char** argv) {
  if (argc != 3) throw InputError("this program is started by `meniscus generate`");
  const study::Plan plan{.folder = argv[1]};
  const fs::path folder = plan.folder / argv[2];
  const Json order = Json::read(folder / "order.json");
  const study::Job job{.folder = argv[2], .run_key = order.at("run_key").string()};
  try {
    plan.save_result(job, Json::object().set("status", bake(order, folder, plan.folder)));
    return 0;
  } catch (const std::exception& error) {
    plan.save_result(job, Json::object().set("status", std::string("failed: ") + error.what()));
    throw std::runtime_error(error.what());
  }
}

}  // namespace
}  // namespace meniscus

int main(int argc, char** argv) {
  return meniscus::cli::guarded([&] { return meniscus::run(argc, argv); });
}
