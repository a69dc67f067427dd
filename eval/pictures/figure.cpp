#include "eval/pictures/figure.hpp"

#include "eval/pictures/voxel_mesh.hpp"
#include "meniscus/core/constants.hpp"

namespace meniscus::pictures {
namespace {

constexpr int kWidth = kPrintMagnification * kPanelWidth;
constexpr int kHeight = kPrintMagnification * kPanelHeight;
constexpr int kTitleSize = 32;  // 8 points in print
constexpr int kTitleHeight = 48, kIndent = 12;
constexpr double kParticleRadius = 0.75 * kSphereRadius;  // in h; smaller, so that each is seen

void put_panel(Picture& figure, int column, int row, const std::string& title,
               const Picture& panel) {
  Picture heading(kWidth - kIndent, kTitleHeight, kWhite);
  write_text(heading, kIndent, 4, title, kTitleSize);
  paste(figure, heading, column * kWidth, row * (kTitleHeight + kHeight));
  paste(figure, panel, column * kWidth, row * (kTitleHeight + kHeight) + kTitleHeight);
}

void write_legend(Picture& panel) {
  constexpr int kSize = kTitleSize * 7 / 8;
  const int top = panel.height - kTitleHeight;
  fill(panel, 0, top, panel.width, kTitleHeight, kWhite);
  int left = write_key(panel, kIndent, top + 8, kAgreeColour, "both", kSize);
  left = write_key(panel, left, top + 8, kMissingColour, "mask only", kSize);
  write_key(panel, left, top + 8, kSurplusColour, "particles only", kSize);
}

}  // namespace

Picture figure_of(const DatasetReader& dataset, const Views& views, const Moment& moment,
                  const std::string& method, const std::optional<TriangleMesh>& mesh) {
  const Scene& scene = dataset.header().scene;
  const double h = scene.interaction_radius;
  Picture figure((dataset.has_truth() ? 3 : 2) * kWidth, 2 * (kTitleHeight + kHeight), kWhite);
  const std::array containers{views.container_layer(moment, views.front()),
                              views.container_layer(moment, views.above())};
  int column = 0;
  const auto add_surface = [&](const std::string& title, const TriangleMesh& surface) {
    for (int row = 0; row < 2; ++row) {
      const Camera& view = row == 0 ? views.front() : views.above();
      metrics::Layer liquid(view);
      liquid.draw_mesh(surface);
      put_panel(figure, column, row, row == 0 ? title : "from above",
                in_container(view, containers[row], liquid));
    }
    ++column;
  };
  if (dataset.has_truth()) {
    const TruthFrame truth = dataset.truth(moment.run.index);
    add_surface(truth.surface ? "Truth" : "Truth, from its voxels",
                truth.surface ? *truth.surface : mesh_of(truth.voxels, h / 2));
  }
  add_surface(method + (mesh ? ", as a Poisson mesh" : ": meshing failed"),
              mesh.value_or(TriangleMesh{}));

  Picture overlay = views.overlay(moment, 0);
  write_legend(overlay);
  put_panel(figure, column, 0, "Its particles on the mask of " + scene.cameras[0].name, overlay);
  metrics::Layer particles(views.above());
  particles.draw_spheres(moment.run.liquid.position, kParticleRadius * h);
  put_panel(figure, column, 1, "from above", in_container(views.above(), containers[1], particles));
  return figure;
}

}  // namespace meniscus::pictures
