#include "eval/report/page.hpp"

#include <fmt/core.h>

#include "eval/report/overview.hpp"
#include "meniscus/core/version.hpp"
#include "meniscus/text/escape.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::report {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kPageTemplate =
#include "page_template.inc"
    ;

std::string embedded(const fs::path& jpeg) {
  return "data:image/jpeg;base64," + escape::base64(read_bytes(jpeg, kMaxTextBytes));
}

std::string images_of(const study::Plan& plan, const Outcome& outcome) {
  std::string html;
  const Json* pictures = outcome.result.find("pictures");
  for (const Json& picture : pictures ? pictures->members() : std::vector<Json>{}) {
    const fs::path file = plan.file_of(*outcome.job, picture.string());
    if (!fs::exists(file)) continue;
    html +=
        fmt::format("<img data-frame=\"{0}\" alt=\"{1}, frame {0}\" src=\"{2}\">\n",
                    escape::html(picture.key()), escape::html(outcome.job->name), embedded(file));
  }
  return html;
}

std::string viewer_of(const Findings& findings, int dataset) {
  std::string options, figures;
  bool any_image = false;
  for (const std::string& method : findings.plan.methods) {
    const std::vector<const Outcome*> seeds = findings.outcomes_of(dataset, method);
    if (seeds.empty() || seeds[0]->job->pictures == 0) continue;
    const std::string images = images_of(findings.plan, *seeds[0]);
    any_image = any_image || !images.empty();
    options += fmt::format("<option{}>{}</option>", options.empty() ? " selected" : "",
                           escape::html(method));
    figures += fmt::format(
        "<figure><figcaption><b>{}</b> {}</figcaption>\n{}"
        "<p class=\"absent\" hidden>This run has no such frame.</p></figure>\n",
        escape::html(method), seeds[0]->ok() ? "" : escape::html(seeds[0]->status()), images);
  }
  if (!any_image) return "";
  return fmt::format(
      "<div class=\"viewer\"><div class=\"controls\">\n"
      "<select aria-label=\"Method\"><option>All methods</option>{}</select>"
      "<input type=\"range\" min=\"0\" aria-label=\"Frame\"><output></output>\n"
      "</div>\n{}</div>\n",
      options, figures);
}

std::string dataset_section(const Findings& findings, int index, const std::vector<Chart>& charts) {
  const study::PlannedDataset& dataset = findings.plan.datasets[index];
  std::string html =
      fmt::format("<h2 id=\"dataset{}\">{}</h2>\n", index, escape::html(dataset.name));
  if (const Json* description = dataset.annotations.find("description")) {
    html += fmt::format("<p>{}</p>\n", escape::html(description->string()));
  }
  for (const Outcome& outcome : findings.outcomes) {
    if (outcome.job->dataset != index || outcome.ok()) continue;
    html += fmt::format("<p>× {}, seed {}: {}</p>\n", escape::html(outcome.job->name),
                        outcome.job->seed, escape::html(outcome.status()));
  }
  html += "<div class=\"charts\">\n";
  for (const Chart& chart : charts) html += chart.svg;
  return html + "</div>\n" + viewer_of(findings, index);
}

/// The table, and a picture from the last group that has one.
std::string overview_section(const Contents& contents) {
  std::vector<Exhibit> exhibits;
  for (const Group& group : contents.findings.groups) {
    std::vector<Exhibit> some = exhibits_of(contents.findings, group);
    if (!some.empty()) exhibits = std::move(some);
  }
  std::string html = to_html(contents.overview);
  if (exhibits.empty()) return html;
  html += "<figure id=\"exhibit\">";
  for (const Exhibit& exhibit : exhibits) {
    html += fmt::format(
        "<div><p><b>{0}</b> on {1}, frame {2}</p>\n<img alt=\"{0} on {1}\" src=\"{3}\"></div>\n",
        escape::html(exhibit.method), escape::html(exhibit.dataset), exhibit.frame,
        embedded(exhibit.file));
  }
  return html + "</figure>\n";
}

std::string tables_section(const Contents& contents) {
  std::string html = "<h2 id=\"tables\">Tables</h2>\n";
  for (const TableSet& set : contents.scores) {
    html += "<div class=\"tables\">\n";
    for (const Table& table : set.parts) html += to_html(table);
    html += "</div>\n";
  }
  return html;
}

std::string robustness_section(const Robustness& robustness) {
  if (robustness.charts.empty()) return "";
  std::string html =
      "<h2 id=\"roughened\">Roughened</h2>\n<p>Each level doubles the faults of the one before "
      "it. A bar is one deviation either way. A method with a × has a run that did not "
      "finish.</p>\n"
      "<div class=\"charts\">\n";
  for (const Chart& chart : robustness.charts) html += chart.svg;
  html += "</div>\n<div class=\"tables\">\n";
  for (const Table& table : robustness.tables) html += to_html(table);
  return html + "</div>\n";
}

std::string navigation(const Contents& contents) {
  const study::Plan& plan = contents.findings.plan;
  std::string html = "<nav>";
  if (!contents.robustness.charts.empty()) html += "<a href=\"#roughened\">Roughened</a>";
  for (std::size_t i = 0; i < plan.datasets.size(); ++i) {
    html += fmt::format("<a href=\"#dataset{}\">{}</a>", i, escape::html(plan.datasets[i].name));
  }
  return html + "<a href=\"#tables\">All tables</a></nav>\n";
}

}  // namespace

std::string report_page(const Contents& contents) {
  const Findings& findings = contents.findings;
  const study::Plan& plan = findings.plan;
  std::string body = fmt::format(
      "<h1>{}</h1>\n{}{}<p>Meniscus {}: <code>{}</code></p>\n"
      "<p>{} Curves over time and pictures show the first seed. A band is the range that a method "
      "gives for its volume.{}</p>\n{}",
      escape::html(plan.title), navigation(contents), overview_section(contents), version(),
      escape::html(plan.command), escape::html(findings.hardware()),
      plan.published.empty() ? "" : " Published scores have neither curves nor pictures.",
      robustness_section(contents.robustness));
  for (int dataset = 0; dataset < std::ssize(plan.datasets); ++dataset) {
    body += dataset_section(findings, dataset, contents.charts[dataset]);
  }
  body += tables_section(contents);

  std::string page(kPageTemplate);
  const auto fill_in = [&](std::string_view mark, const std::string& html) {
    page.replace(page.find(mark), mark.size(), html);
  };
  fill_in("<!--title-->", escape::html(plan.title));
  fill_in("<!--body-->", body);
  return page;
}

}  // namespace meniscus::report
