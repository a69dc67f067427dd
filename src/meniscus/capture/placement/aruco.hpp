#pragma once

// OpenCV's square markers. Its release 4.7 moved them to another module, under other names.

#include <opencv2/core/version.hpp>
#include <vector>

#if CV_VERSION_MAJOR == 4 && CV_VERSION_MINOR < 7
#define MENISCUS_OLD_ARUCO
#include <opencv2/aruco.hpp>
#else
#include <opencv2/objdetect/aruco_detector.hpp>
#endif

namespace meniscus::capture {

class ArucoDictionary {
 public:
  struct Found {
    std::vector<std::vector<cv::Point2f>> outlines;
    std::vector<int> ids;
  };

  /// `number` is from marker_dictionary_number.
  explicit ArucoDictionary(int number)
#ifdef MENISCUS_OLD_ARUCO
      : dictionary_(cv::aruco::getPredefinedDictionary(number)),
#else
      : dictionary_(cv::makePtr<cv::aruco::Dictionary>(cv::aruco::getPredefinedDictionary(number))),
#endif
        upside_down_(number >= cv::aruco::DICT_APRILTAG_16h5) {
  }

  int marker_count() const { return dictionary_->bytesList.rows; }
  /// Along a side, with the black border.
  int cells() const { return dictionary_->markerSize + 2; }
  /// OpenCV 4 holds every AprilTag half a turn from its official image.
  bool is_upside_down() const { return upside_down_; }

  /// A pixel a cell.
  cv::Mat pattern(int id) const {
    cv::Mat pattern;
#ifdef MENISCUS_OLD_ARUCO
    dictionary_->drawMarker(id, cells(), pattern);
#else
    dictionary_->generateImageMarker(id, cells(), pattern);
#endif
    return pattern;
  }

  Found find(const cv::Mat& grey) const {
    const auto parameters = cv::makePtr<cv::aruco::DetectorParameters>();
    // With the default, the outline of a narrow white margin replaces the marker's own.
    parameters->minMarkerDistanceRate = 0.02;
    Found found;
#ifdef MENISCUS_OLD_ARUCO
    cv::aruco::detectMarkers(grey, dictionary_, found.outlines, found.ids, parameters);
#else
    cv::aruco::ArucoDetector(*dictionary_, *parameters)
        .detectMarkers(grey, found.outlines, found.ids);
#endif
    return found;
  }

 private:
  cv::Ptr<cv::aruco::Dictionary> dictionary_;
  bool upside_down_;
};

}  // namespace meniscus::capture
