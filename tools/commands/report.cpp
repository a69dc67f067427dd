// `meniscus report`: writes a study's summary, tables, figures and page from its saved results.

#include "eval/report/report.hpp"

#include <fmt/core.h>

#include "tools/cli/command.hpp"

int main(int argc, char** argv) {
  using namespace meniscus;
  return cli::guarded([&] {
    std::filesystem::path folder;
    cli::Arguments arguments("report", "Write a study's tables, figures and report.html.",
                             "meniscus report study");
    arguments.required("DIR", folder, "A folder from `meniscus study`, finished or not");
    if (!arguments.parse(argc, argv)) return 0;
    fmt::print("{}", write_report(Plan::load(folder)));
    return 0;
  });
}
