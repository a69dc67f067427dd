#include "meniscus/capture/segmentation/pixel_features.hpp"

#include <algorithm>
#include <cstring>
#include <opencv2/imgproc.hpp>

namespace meniscus::capture {
namespace {

constexpr int kWorkingSide = 400;  // pixels along the longer side, roughly
// In shrunk pixels: an edge's own colour, a bubble or a highlight, and a patch of the vessel.
constexpr double kFinest = 0.7, kMiddle = 2, kWidest = 5;

cv::Mat blurred(const cv::Mat& image, double sigma) {
  const int side = 2 * cvCeil(2.5 * sigma) + 1;
  cv::Mat result;
  cv::GaussianBlur(image, result, {side, side}, sigma);
  return result;
}

template <class Pixel>
cv::Mat_<Pixel> even_pixels(const cv::Mat_<Pixel>& image) {
  cv::Mat_<Pixel> half((image.rows + 1) / 2, (image.cols + 1) / 2);
  for (int y = 0; y < half.rows; ++y) {
    for (int x = 0; x < half.cols; ++x) half(y, x) = image(2 * y, 2 * x);
  }
  return half;
}

/// The blur that takes one to a wider one, in pixels of twice the size: their variances add.
double half_blur_between(double from, double to) { return std::sqrt(to * to - from * from) / 2; }

}  // namespace

int shrinkage_of(cv::Size view) {
  return std::max(cvRound(1.0 * std::max(view.width, view.height) / kWorkingSide), 1);
}

cv::Mat shrunk(const cv::Mat& view) {
  const int factor = shrinkage_of(view.size());
  cv::Mat small;
  cv::resize(view, small, {std::max(view.cols / factor, 1), std::max(view.rows / factor, 1)}, 0, 0,
             cv::INTER_AREA);
  return small;
}

template <class Pixel>
Blurs<Pixel>::Blurs(const cv::Mat_<Pixel>& image)
    : finest_(blurred(image, kFinest)),
      middle_(blurred(even_pixels(finest_), half_blur_between(kFinest, kMiddle))),
      widest_(blurred(middle_, half_blur_between(kMiddle, kWidest))) {}

template <class Pixel>
inline float* Blurs<Pixel>::read(cv::Point pixel, float* values) const {
  constexpr int kChannels = cv::DataType<Pixel>::channels;
  std::memcpy(values, finest_.template ptr<float>(pixel.y, pixel.x), kChannels * sizeof(float));
  const cv::Point before(pixel.x / 2, pixel.y / 2);
  const cv::Point after(std::min((pixel.x + 1) / 2, middle_.cols - 1),
                        std::min((pixel.y + 1) / 2, middle_.rows - 1));
  for (const cv::Mat* half : {&middle_, &widest_}) {
    values += kChannels;
    const float *one = half->ptr<float>(before.y, before.x),
                *other = half->ptr<float>(after.y, after.x);
#pragma GCC unroll 3
    for (int c = 0; c < kChannels; ++c) values[c] = (one[c] + other[c]) / 2;
  }
  return values + kChannels;
}

Look::Look(const cv::Mat& small, cv::Rect part) : part(part) {
  cv::Mat lab;
  cv::cvtColor(small(part), sharp, cv::COLOR_BGR2Lab);
  sharp.convertTo(lab, CV_32F);
  colour = Blurs<cv::Vec3f>(lab);

  const cv::Mat_<cv::Vec3f>& smooth = colour.finest();
  cv::Mat_<cv::Vec3f> slopes = lab;  // its memory is free again
  for (int y = 0; y < smooth.rows; ++y) {
    const cv::Vec3f *above = smooth[std::max(y - 1, 0)], *row = smooth[y];
    const cv::Vec3f* below = smooth[std::min(y + 1, smooth.rows - 1)];
    cv::Vec3f* out = slopes[y];
    for (int x = 0; x < smooth.cols; ++x) {
      const cv::Vec3f &left = row[std::max(x - 1, 0)],
                      &right = row[std::min(x + 1, smooth.cols - 1)];
      const auto across = [&](int channel) { return std::abs(right[channel] - left[channel]); };
      const auto down = [&](int channel) {
        return std::abs(below[x][channel] - above[x][channel]);
      };
      out[x] = {across(0), down(0), across(1) + across(2) + down(1) + down(2)};
    }
  }
  texture = Blurs<cv::Vec3f>(slopes);
}

PixelFeatures::PixelFeatures(const Look& look, const Look& other, const cv::Mat_<float>& was_liquid)
    : look_(look), other_(&other), was_liquid_(was_liquid(look.part)) {
  cv::Mat_<cv::Vec3b> difference;
  cv::absdiff(look.sharp, other.sharp(look.part), difference);
  cv::Mat_<float> change(size());
  std::transform(difference[0], difference[0] + difference.total(), change[0],
                 [](const cv::Vec3b& lab) { return static_cast<float>(lab[0] + lab[1] + lab[2]); });
  change_ = Blurs<float>(change);
}

void PixelFeatures::read_own(cv::Point pixel, float* features) const {
  look_.texture.read(pixel, look_.colour.read(pixel, features));
}

void PixelFeatures::read_change(cv::Point pixel, float* features) const {
  if (!other_) return;
  float* end = other_->colour.read(pixel + look_.part.tl(), features + kOwn);
  for (int k = 0; k < 3 * kBlurs; ++k) features[kOwn + k] -= features[k];
  *change_.read(pixel, end) = was_liquid_(pixel);
}

}  // namespace meniscus::capture
