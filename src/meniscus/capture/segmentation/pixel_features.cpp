#include "meniscus/capture/segmentation/pixel_features.hpp"

#include <algorithm>
#include <opencv2/imgproc.hpp>

namespace meniscus::capture {
namespace {

constexpr int kWorkingSide = 400;  // pixels along the longer side, roughly
// In shrunk pixels: an edge's own colour, a bubble or a highlight, and a patch of the vessel.
constexpr std::array<double, Look::kBlurs> kSigmas{0.7, 2, 5};

template <class Pixel>
std::array<cv::Mat_<Pixel>, Look::kBlurs> blurs_of(const cv::Mat_<Pixel>& image) {
  std::array<cv::Mat_<Pixel>, Look::kBlurs> blurs;
  for (int i = 0; i < Look::kBlurs; ++i) {
    const int side = 2 * cvCeil(2.5 * kSigmas[i]) + 1;
    cv::GaussianBlur(image, blurs[i], {side, side}, kSigmas[i]);
  }
  return blurs;
}

}  // namespace

int shrinkage_of(cv::Size view) {
  return std::max(cvRound(1.0 * std::max(view.width, view.height) / kWorkingSide), 1);
}

Look::Look(const cv::Mat& bgr) {
  const int factor = shrinkage_of(bgr.size());
  cv::Mat small;
  cv::resize(bgr, small, {std::max(bgr.cols / factor, 1), std::max(bgr.rows / factor, 1)}, 0, 0,
             cv::INTER_AREA);
  cv::cvtColor(small, small, cv::COLOR_BGR2Lab);
  small.convertTo(sharp, CV_32F);
  colour = blurs_of(sharp);

  cv::Mat_<cv::Vec3f> dx, dy, slopes(size());
  cv::Sobel(colour[0], dx, CV_32F, 1, 0, 1);
  cv::Sobel(colour[0], dy, CV_32F, 0, 1, 1);
  for (int i = 0; i < static_cast<int>(slopes.total()); ++i) {
    const cv::Vec3f &x = dx(i), &y = dy(i);
    slopes(i) = {std::abs(x[0]), std::abs(y[0]),
                 std::abs(x[1]) + std::abs(x[2]) + std::abs(y[1]) + std::abs(y[2])};
  }
  texture = blurs_of(slopes);
}

PixelFeatures::PixelFeatures(const Look& look, const Look& other, const cv::Mat_<float>& was_liquid)
    : look_(look), other_(&other), was_liquid_(was_liquid) {
  cv::Mat difference;
  cv::Mat_<float> change;
  cv::absdiff(look.sharp, other.sharp, difference);
  cv::transform(difference, change, cv::Matx13f(1, 1, 1));
  change_ = blurs_of(change);
}

void PixelFeatures::read(cv::Point pixel, float* features) const {
  for (int i = 0; i < Look::kBlurs; ++i) {
    features = std::copy_n(look_.colour[i](pixel).val, 3, features);
    features = std::copy_n(look_.texture[i](pixel).val, 3, features);
  }
  if (!other_) return;
  for (int i = 0; i < Look::kBlurs; ++i) {
    const cv::Vec3f difference = look_.colour[i](pixel) - other_->colour[i](pixel);
    features = std::copy_n(difference.val, 3, features);
    *features++ = change_[i](pixel);
  }
  *features = was_liquid_(pixel);
}

}  // namespace meniscus::capture
