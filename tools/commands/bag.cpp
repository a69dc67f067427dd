// `meniscus bag`: from a ROS bag to a capture. python_commands/bag.py does the work.

#include "meniscus/core/error.hpp"
#include "meniscus/text/json.hpp"
#include "tools/cli/command.hpp"
#include "tools/cli/python_command.hpp"

namespace meniscus {
namespace {

int run_command(int argc, char** argv) {
  std::filesystem::path bag, description, output;
  cli::Arguments arguments("bag", "List a ROS bag's topics and frames, or turn it into a capture.",
                           "meniscus bag pour.mcap robot.json -o pour");
  arguments.required("BAG", bag, "A .bag, .mcap or .db3 file, or a ROS 2 bag's folder");
  arguments.optional("DESCRIPTION", description,
                     "A capture with topics for its footage and tf frames for its poses");
  arguments.optional("-o,--output", output, "A new folder, for capture.json and its files");
  if (!arguments.parse(argc, argv)) return 0;
  if (description.empty() != output.empty()) {
    throw InputError("give both a description and -o; `meniscus bag BAG` alone drafts the former");
  }
  Json request = Json::object().set("bag", bag.string());
  if (!output.empty()) {
    request.set("description", Json::read(description)).set("source", description.string());
    request.set("output", output.string());
  }
  cli::hand_over_to_python("bag", request.dump());
}

}  // namespace
}  // namespace meniscus

int main(int argc, char** argv) {
  return meniscus::cli::guarded([&] { return meniscus::run_command(argc, argv); });
}
