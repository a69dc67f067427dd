// `meniscus setup`: one offline page on which a capture is made by clicking.

#include <fmt/core.h>

#include "meniscus/core/error.hpp"
#include "tools/cli/command.hpp"
#include "tools/setup_page/page.hpp"

namespace meniscus {
namespace {

constexpr int kMostPictures = 64;  // as many as a capture may have examples

int run_command(int argc, char** argv) {
  setup_page::Request request;
  std::string frames;
  cli::Arguments arguments("setup",
                           "Write one offline page on which a capture is made by clicking.",
                           "meniscus setup jar.mp4 -o jar.html");
  arguments.required("VIDEO", request.video, "A fixed camera's video, or its numbered images");
  arguments.required("-o,--output", request.page, "The page to write");
  arguments.optional("--calibration", request.calibration,
                     "The camera's lens (default: the page fits a focal length)");
  arguments.optional("--frames", frames, "Take the pictures from the half-open range A:B");
  arguments.optional("--count", request.count, "How many pictures (default: 8)");
  if (!arguments.parse(argc, argv)) return 0;
  if (request.count < 1 || request.count > kMostPictures) {
    throw InputError(fmt::format("--count must be from 1 to {}", kMostPictures));
  }
  request.frames = FrameRange::parse(frames);
  const int count = setup_page::write_page(request, cli::warn);
  fmt::print("{}: {} pictures; open it in a browser\n", request.page.string(), count);
  return 0;
}

}  // namespace
}  // namespace meniscus

int main(int argc, char** argv) {
  return meniscus::cli::guarded([&] { return meniscus::run_command(argc, argv); });
}
