// `meniscus report`: writes a study's summary, tables, figures and page from its saved results.

#include "eval/report/report.hpp"

#include <fmt/core.h>

#include "eval/report/publish.hpp"
#include "tools/cli/command.hpp"

int main(int argc, char** argv) {
  using namespace meniscus;
  return cli::guarded([&] {
    std::filesystem::path folder, published;
    cli::Arguments arguments("report", "Write a study's tables, figures and report.html.",
                             "meniscus report study");
    arguments.required("DIR", folder, "A folder from `meniscus study`, finished or not");
    arguments.optional("--publish", published, report::kPublishHelp);
    if (!arguments.parse(argc, argv)) return 0;
    const study::Plan plan = study::Plan::load(folder);
    if (!published.empty()) report::check_place_to_publish(plan, published);
    fmt::print("{}", report::write_report(plan));
    if (published.empty()) return 0;
    if (const auto warning = report::publish(plan, published)) cli::warn(*warning);
    return 0;
  });
}
