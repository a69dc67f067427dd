#include "meniscus/reconstruct/meniscus/correction/discrepancies.hpp"

#include <algorithm>

#include "meniscus/reconstruct/meniscus/lattice.hpp"
#include "meniscus/reconstruct/meniscus/places.hpp"
#include "meniscus/reconstruct/meniscus/point_hash.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr float kNearest = 0.6F;  // in h: the least distance between a new particle and another
constexpr std::size_t kFewestBalls = 3;              // a smaller body is likely a false match
constexpr float kSameLiquid = 0.7F;                  // of a ball's radius, across the line of sight
constexpr float kBallInset = 0.05F;                  // in h
constexpr float kCrowded = 1.05F, kClumped = 0.25F;  // a density, and a distance in h
// Of the particles. If the masks rule out more, the prediction is at fault, and none is spared.
constexpr float kMostSpray = 0.03F;
constexpr int kMostFramesSpared = 2;
// In h². A mask with less liquid counts as this much, so that a speck is no large share.
constexpr float kSmallestArea = 20;

// The balls worth filling: not those that lie mostly within a larger one.
std::vector<Ball> distinct_balls(const std::vector<Body>& bodies, bool has_solids) {
  std::vector<Ball> all, kept;
  for (const Body& body : bodies) {
    if (body.balls.size() < kFewestBalls || (!body.is_triangulated && has_solids)) continue;
    all.insert(all.end(), body.balls.begin(), body.balls.end());
  }
  std::stable_sort(all.begin(), all.end(),
                   [](const Ball& a, const Ball& b) { return a.radius > b.radius; });
  for (const Ball& ball : all) {
    const bool redundant = std::any_of(kept.begin(), kept.end(), [&](const Ball& other) {
      // One that lies just behind or before another shows the same liquid at a wrong depth.
      const Vec3f apart = other.centre - ball.centre,
                  sightline = normalized(ball.centre - ball.eye);
      return norm(cross(apart, sightline)) < other.radius * kSameLiquid &&
             norm(apart) < 2 * other.radius;
    });
    if (!redundant) kept.push_back(ball);
  }
  return kept;
}

/// The pixels that the vacancies which were kept so far will cover.
class Coverage {
 public:
  explicit Coverage(const Masks& masks)
      : views_(masks.on_host), covered_(masks.views.pixel_count) {}

  bool covers(int view, Vec3f point) const {
    const MaskView& own = views_[view];
    const Vec3f at = own.camera.project(point);
    const int x = MaskView::nearest(at.x), y = MaskView::nearest(at.y);
    return !own.window.holds(x, y) || covered_[own.first_pixel + own.window.index(x, y)];
  }

  void add(Vec3f point) {
    for (const MaskView& view : views_) {
      const Vec3f at = view.camera.project(point);
      const float reach = kNearest / view.pixel_size;
      const int x = MaskView::nearest(at.x), y = MaskView::nearest(at.y),
                side = floor_to_int(reach) + 1;
      const PixelBox box{x - side, y - side, x + side + 1, y + side + 1};
      for (int k = 0; k < box.count(); ++k) {
        const Vec3i pixel{box.column(k), box.row(k), 0};
        if (!view.window.holds(pixel.x, pixel.y)) continue;
        if (Drawing::squared_pixels(pixel.as<float>() - at) > reach * reach) continue;
        covered_[view.first_pixel + view.window.index(pixel.x, pixel.y)] = true;
      }
    }
  }

 private:
  const std::vector<MaskView>& views_;
  std::vector<bool> covered_;
};

// A pixel gives one particle, so thick bodies in the air are filled from a lattice.
std::vector<Vec3f> sites_in_balls(const std::vector<Ball>& balls, const Particles& liquid,
                                  const Particles& streams) {
  std::vector<Vec3f> sites;
  if (balls.empty() || balls.front().radius < kParticleSpacing) return sites;
  PointHash taken(2 * kNearest);
  Box around;
  for (const Ball& ball : balls)
    around.include(Box{ball.centre, ball.centre}.grown(ball.radius + kNearest));
  for (const Vec3f position : positions_of(liquid, streams)) {
    if (around.holds(position)) taken.add(position);
  }
  for (const Ball& ball : balls) {
    if (ball.radius < kParticleSpacing) break;
    const Lattice lattice = Lattice::filling(Box{ball.centre, ball.centre}.grown(ball.radius));
    for (int k = 0; k < lattice.count(); ++k) {
      const Vec3f site = lattice.site(k);
      if (norm(site - ball.centre) > ball.radius - kBallInset || taken.any_within(site, kNearest))
        continue;
      taken.add(site);
      sites.push_back(site);
    }
  }
  return sites;
}

// The solver cannot part many particles that all but coincide, so all but one count as strays.
void mark_clumps(const Particles& liquid, std::vector<Standing>& standing) {
  PointHash crowded(1);
  for (std::size_t i = 0; i < liquid.size(); ++i) {
    if (liquid[i].density < kCrowded || standing[i] != Standing::kPlausible) continue;
    if (crowded.any_within(liquid[i].position, kClumped)) {
      standing[i] = Standing::kStray;
    } else {
      crowded.add(liquid[i].position);
    }
  }
}

// Masks often lack a thin jet or spray, and moving it would take the momentum out of a pour.
bool is_spray(const Particle& particle, Vec3f gravity) {
  return particle.is_provisional == 0 && particle.frames_spared < kMostFramesSpared &&
         particle.density < kCrowded && norm(particle.velocity) > least_falling_speed(gravity);
}

// Liquid does not float, so a few dry pixels under so much of it are a flaw of the mask.
bool is_buried(const Particle& particle, Vec3f gravity) {
  constexpr float kDepth = 6;  // in h
  return particle.mean_pressure > kDepth * norm(gravity);
}

bool is_ruled_out(Standing standing) {
  return standing == Standing::kStray || standing == Standing::kSpared;
}

float share_of_masks(const std::vector<Vacancy>& vacancies, const Masks& masks, bool with_placed) {
  float missed = 0, wet = kSmallestArea;
  for (const MaskView& view : masks.on_host)
    wet += view.wet_pixels * view.pixel_size * view.pixel_size;
  for (const Vacancy& vacancy : vacancies) {
    const float pixel = masks.on_host[vacancy.view].pixel_size;
    if (with_placed || !vacancy.has_place) missed += 2 * pixel * pixel;
  }
  return missed / wet;
}

}  // namespace

float DiscrepancyFinder::stray_share(const Particles& liquid, const Masks& masks,
                                     const Solids& solids) {
  judged_.upload(positions_of(liquid));
  parallel_for(
      device_, judged_.size(),
      JudgeParticles{masks.views, solids, {}, kFar, judged_, standing_.resize(judged_.size())},
      512);
  return static_cast<float>(std::ranges::count_if(standing_.download(), is_ruled_out)) /
         (static_cast<float>(liquid.size()) + kSmallestArea / kParticleVolume);
}

Discrepancies DiscrepancyFinder::find(const Particles& liquid, const Particles& streams,
                                      const std::vector<Body>& bodies, const Masks& masks,
                                      const Solids& solids, Vec3f gravity, Expectation expected) {
  const Drawing drawing = painter_.draw(liquid, masks, streams);
  const Vec3f down = normalized(gravity);
  const std::vector<Ball> balls = distinct_balls(bodies, solids.exists());
  balls_.upload(balls);
  const std::vector<Vacancy> behind_pixels = compactor_.collect(
      masks.views.pixel_count,
      FindVacancy{masks.views, drawing, solids, -down, painter_.positions(), balls_, films_}, 1024);

  // The balls' sites are judged in the same launch as the particles.
  const std::vector<Vec3f> sites =
      expected.has_round_bodies ? sites_in_balls(balls, liquid, streams) : std::vector<Vec3f>{};
  std::vector<Vec3f> judged = positions_of(liquid);
  judged.insert(judged.end(), sites.begin(), sites.end());
  judged_.upload(judged);
  parallel_for(device_, judged_.size(),
               JudgeParticles{masks.views, solids, down, reach_of(solids, down), judged_,
                              standing_.resize(judged_.size())},
               512);
  Discrepancies found{standing_.download()};

  Coverage coverage(masks);
  for (std::size_t k = 0; k < sites.size(); ++k) {
    if (found.standing[liquid.size() + k] != Standing::kPlausible) continue;
    found.vacancies.push_back({sites[k]});
    coverage.add(sites[k]);
  }
  found.standing.resize(liquid.size());
  for (std::size_t i = 0; i < liquid.size() && expected.is_partly_shown; ++i) {
    if (found.standing[i] == Standing::kSpared && liquid[i].holder != kNoContainer)
      found.standing[i] = Standing::kPlausible;
  }
  const float stray_share =
      static_cast<float>(std::ranges::count_if(found.standing, is_ruled_out)) /
      (static_cast<float>(liquid.size() + streams.size()) + kSmallestArea / kParticleVolume);
  found.misfit = stray_share + share_of_masks(behind_pixels, masks, true);
  found.unexplained = stray_share + share_of_masks(behind_pixels, masks, false);
  for (std::size_t i = 0; i < liquid.size() && !expected.is_calm; ++i) {
    const bool may_stay =
        stray_share < kMostSpray && (is_spray(liquid[i], gravity) || is_buried(liquid[i], gravity));
    if (found.standing[i] == Standing::kSpared && !may_stay) found.standing[i] = Standing::kStray;
  }
  mark_clumps(liquid, found.standing);
  for (const Vacancy& vacancy : behind_pixels) {
    if (!vacancy.has_place || coverage.covers(vacancy.view, vacancy.position)) continue;
    found.vacancies.push_back(vacancy);
    coverage.add(vacancy.position);
  }
  return found;
}

}  // namespace meniscus::inline tracking
