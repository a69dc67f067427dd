#include "eval/report/report.hpp"

#include <fmt/core.h>

#include "eval/report/page.hpp"
#include "meniscus/store/output.hpp"

namespace meniscus::report {

std::string write_report(const study::Plan& plan) {
  const Findings findings(plan);
  const Contents contents(findings);
  for (const auto& [name, bytes] : contents.files()) write_file(plan.folder / name, bytes);
  if (findings.roughened.empty()) std::filesystem::remove(plan.folder / "roughened.json");
  const std::filesystem::path page = plan.folder / "report.html";
  write_file(page, report_page(contents));
  return fmt::format("{}\n{}\n", to_markdown(contents.overview), page.string());
}

}  // namespace meniscus::report
