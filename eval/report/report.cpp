#include "eval/report/report.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "eval/metrics/summary.hpp"
#include "eval/pictures/views.hpp"
#include "eval/report/charts.hpp"
#include "eval/report/escape.hpp"
#include "eval/report/tables.hpp"
#include "meniscus/core/version.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kPageTemplate =
#include "page_template.inc"
    ;

Json summary_of(const Findings& findings) {
  Json rows = Json::list();
  for (const Outcome& outcome : findings.outcomes) {
    const Job& job = *outcome.job;
    const PlannedDataset& dataset = findings.plan.datasets[job.dataset];
    Json row = Json::object();
    row.set("dataset", dataset.name);
    row.set("method", job.name);
    row.set("seed", job.seed);
    row.set("status", outcome.status());
    for (const Metric& metric : summarize({}))
      row.set(metric.key, to_json(outcome.metric(metric.key)));
    row.set("frame_range", fmt::format("{}:{}", dataset.begin, dataset.end));
    const Json* frames = outcome.result.find("frames");
    row.set("frames", frames ? *frames : Json(0));
    if (frames && !outcome.ok()) row.set("partial", outcome.result.at("metrics"));
    row.set("folder", job.folder);
    rows.push(row);
  }
  return rows;
}

std::string images_of(const Plan& plan, const Outcome& outcome) {
  std::string html;
  const Json* pictures = outcome.result.find("pictures");
  for (const Json& picture : pictures ? pictures->members() : std::vector<Json>{}) {
    const fs::path file = plan.file_of(*outcome.job, picture.string());
    if (!fs::exists(file)) continue;
    html += fmt::format(
        "<img data-frame=\"{0}\" alt=\"{1}, frame {0}\" src=\"data:image/jpeg;base64,{2}\">\n",
        escape::html(picture.key()), escape::html(outcome.job->name),
        escape::base64(read_bytes(file, kMaxTextBytes)));
  }
  return html;
}

std::string colour_key(Colour colour, const char* meaning) {
  return fmt::format(R"(<span class="key" style="background: #{:02x}{:02x}{:02x}"></span>{})",
                     colour.red, colour.green, colour.blue, meaning);
}

std::string viewer_of(const Findings& findings, int dataset) {
  std::string options, figures;
  bool any_image = false;
  for (const std::string& method : findings.methods) {
    const std::vector<const Outcome*> seeds = findings.outcomes_of(dataset, method);
    if (seeds.empty()) continue;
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
      "<div class=\"panels\"><span>{}{}{}</span><span>Particles from the camera</span>"
      "<span>Poisson mesh from the camera</span><span>Particles from above</span>"
      "<span>Poisson mesh from above</span></div></div>\n{}</div>\n",
      options, colour_key(kMissingColour, "mask only"), colour_key(kAgreeColour, "both"),
      colour_key(kSurplusColour, "particles only"), figures);
}

std::string dataset_section(const Findings& findings, int index, const std::vector<Chart>& charts) {
  const PlannedDataset& dataset = findings.plan.datasets[index];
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

std::string page_of(const Findings& findings, const std::vector<Table>& tables,
                    const std::string& sections) {
  const Plan& plan = findings.plan;
  std::string body = fmt::format(
      "<h1>{}</h1>\n<p>Meniscus {}: <code>{}</code></p>\n"
      "<p>{} Charts and pictures show the first seed. A band is the range that a method gives "
      "for its volume.</p>\n<nav><a href=\"#tables\">Tables</a>",
      escape::html(plan.title), version(), escape::html(plan.command),
      escape::html(findings.hardware()));
  for (std::size_t i = 0; i < plan.datasets.size(); ++i) {
    body += fmt::format("<a href=\"#dataset{}\">{}</a>", i, escape::html(plan.datasets[i].name));
  }
  body += "</nav>\n<h2 id=\"tables\">Tables</h2>\n<div class=\"tables\">\n";
  for (const Table& table : tables) body += to_html(table);
  body += "</div>\n" + sections;

  std::string page(kPageTemplate);
  const auto fill_in = [&](std::string_view mark, const std::string& html) {
    page.replace(page.find(mark), mark.size(), html);
  };
  fill_in("<!--title-->", escape::html(plan.title));
  fill_in("<!--body-->", body);
  return page;
}

}  // namespace

std::string write_report(const Plan& plan) {
  const Findings findings(plan);
  write_file(plan.folder / "summary.json", summary_of(findings).dump(1) + "\n");

  const std::vector<Table> tables = make_tables(findings);
  for (const Table& table : tables) {
    write_file(plan.folder / "tables" / (table.name + ".md"), to_markdown(table));
    write_file(plan.folder / "tables" / (table.name + ".csv"), to_csv(table));
    write_file(plan.folder / "tables" / (table.name + ".tex"), to_latex(table));
  }
  write_file(plan.folder / "tables" / "all.tex", latex_document(tables));

  std::string sections;
  for (int dataset = 0; dataset < std::ssize(plan.datasets); ++dataset) {
    const std::vector<Chart> charts = make_charts(findings, dataset);
    for (const Chart& chart : charts) {
      write_file(plan.folder / "figures" / (chart.name + ".svg"), chart.svg);
    }
    sections += dataset_section(findings, dataset, charts);
  }
  const fs::path page = plan.folder / "report.html";
  write_file(page, page_of(findings, tables, sections));

  const bool has_truth = std::ranges::any_of(findings.outcomes, [](const Outcome& outcome) {
    return outcome.metric("iou3d").has_value();
  });
  const Table& headline = *std::ranges::find(tables, has_truth ? "iou3d" : "iou2d", &Table::name);
  return fmt::format("{}\n{}\n", to_markdown(headline), page.string());
}

}  // namespace meniscus
