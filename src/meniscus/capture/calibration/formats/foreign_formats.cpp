// Formats that are known but not read, each with the way to convert it.

#include <fmt/core.h>

#include <algorithm>

#include "meniscus/capture/calibration/formats/formats.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::capture {
namespace {

struct Foreign {
  std::string_view name, advice;
  std::string_view endings;  // of the file's name: any of these words
  std::string_view start;    // of its bytes
  std::string_view words;    // in its text: all of these
};

constexpr std::string_view kToColmap = "export its cameras as a COLMAP model";

constexpr Foreign kForeign[] = {
    {.name = "a Python pickle",
     .advice = "load it in Python, and save K1, D1, K2, D2, R and T with numpy.savez",
     .endings = ".pkl .pickle .p"},
    {.name = "a ROS bag",
     .advice = "`meniscus bag` turns it into a capture, with the lenses of its camera_info topics",
     .endings = ".bag .mcap .db3",
     .start = "#ROSBAG"},
    {.name = "a ZED recording (SVO)",
     .advice = "give the camera's SN*.conf, from the ZED SDK's settings folder",
     .endings = ".svo .svo2"},
    {.name = "a gzip archive",
     .advice = "unpack it; of ROS's calibrationdata.tar.gz, give left.yaml and right.yaml",
     .start = "\x1F\x8B"},
    {.name = "an SQLite database, such as COLMAP's",
     .advice = "give the model's folder, sparse/0",
     .start = "SQLite format 3"},
    {.name = "GNU Octave's own format",
     .advice = "save it again with `save -v7`",
     .start = "# Created by Octave"},
    {.name = "an LLFF pose table",
     .advice = "give the COLMAP model that it was made from",
     .endings = "poses_bounds.npy"},
    {.name = "an Agisoft Metashape file",
     .advice = kToColmap,
     .endings = ".psx .psz",
     .words = "<calibration <f>"},
    {.name = "a RealityCapture XMP file", .advice = kToColmap, .words = "xcr:"},
    {.name = "an OpenMVG scene",
     .advice = "convert it with openMVG_main_openMVG2Colmap",
     .words = "sfm_data_version"},
    {.name = "a Meshroom (AliceVision) scene",
     .advice = "convert it with aliceVision_exportColmap",
     .endings = ".sfm",
     .words = "\"intrinsicId\""},
    {.name = "an OpenSfM file",
     .advice = "convert it with `opensfm export_colmap`",
     .words = "\"projection_type\" \"focal"},
    {.name = "a Bundler file",
     .advice = "it lacks the images' sizes, so export a COLMAP model instead",
     .start = "# Bundle file"},
    {.name = "a VisualSFM (NVM) file",
     .advice = "it lacks the images' sizes, so export a COLMAP model instead",
     .start = "NVM_V3"},
    {.name = "a Basalt calibration",
     .advice = "for pinhole and kb4 lenses, copy fx, fy, cx, cy, k1 to k4 and T_imu_cam into a "
               "Kalibr camchain",
     .words = "\"value0\" \"T_imu_cam\""},
    {.name = "Kalibr's report",
     .advice = "give the camchain.yaml beside it",
     .words = "Calibration results reprojection projection:"},
    {.name = "a EuRoC sensor.yaml",
     .advice = "put each camera under cam0, cam1 and so on in a Kalibr camchain, with the rows of "
               "T_BS as T_imu_cam",
     .words = "T_BS intrinsics"},
    {.name = "a VINS or CamOdoCal camera",
     .advice = "copy its projection_parameters to K and its distortion_parameters to distortion in "
               "the capture's \"cameras\"",
     .words = "model_type projection_parameters"},
    {.name = "a KITTI calibration",
     .advice = "for rectified footage, copy the left 3x3 of each P to K in the capture's "
               "\"cameras\"; K^-1 times P's last column is the translation of cam_from_world",
     .words = "P_rect_0"},
    {.name = "a KITTI calibration",
     .advice = "copy the left 3x3 of each P to K in the capture's \"cameras\"; K^-1 times P's last "
               "column is the translation of cam_from_world",
     .start = "P0: "},
    {.name = "a Middlebury calib.txt",
     .advice = "save cam0 and cam1 as K1 and K2, the identity as R and [-baseline, 0, 0] as T in a "
               "JSON file",
     .words = "cam0=[ baseline="},
    {.name = "an Azure Kinect calibration",
     .advice =
         "its numbers are for no video mode, so save the camera_info of the Kinect's ROS driver",
     .words = "\"CalibrationInformation\""},
    {.name = "a RealSense calibration",
     .advice = "copy fx, fy, ppx and ppy to K in the capture's \"cameras\", or save the "
               "camera_info of its ROS driver",
     .words = "ppx ppy"},
    {.name = "an Open3D camera",
     .advice = "its matrices are stored column by column, so transpose them into K and "
               "cam_from_world in the capture's \"cameras\"",
     .words = "PinholeCameraParameters"},
    {.name = "an mrcal camera model",
     .advice = "for LENSMODEL_OPENCV, copy its intrinsics (fx, fy, cx, cy, then the distortion) to "
               "the capture's \"cameras\"",
     .endings = ".cameramodel",
     .words = "LENSMODEL_"},
    {.name = "an OCamCalib (Scaramuzza) lens",
     .advice = "calibrate again with OpenCV's fisheye model",
     .words = "ocam_model"},
    {.name = "a table of DLT coefficients",
     .advice = "decompose each camera's with cv2.decomposeProjectionMatrix, and write K and "
               "cam_from_world in the capture's \"cameras\"",
     .endings = "dltcoefs.csv"},
};

bool matches(const Foreign& format, const CalibrationFile& file) {
  const std::string name = lower_case(file.path.filename().string());
  const auto ends_name = [&](std::string_view ending) { return name.ends_with(ending); };
  const auto in_text = [&](std::string_view word) {
    return file.text.find(word) != std::string::npos;
  };
  return std::ranges::any_of(words_of(format.endings), ends_name) ||
         (!format.start.empty() && file.text.starts_with(format.start)) ||
         (!format.words.empty() && !file.binary &&
          std::ranges::all_of(words_of(format.words), in_text));
}

}  // namespace

void refuse_if_foreign(const CalibrationFile& file) {
  for (const Foreign& format : kForeign) {
    if (!matches(format, file)) continue;
    throw InputError(fmt::format("{} looks like {}, which Meniscus does not read; {}",
                                 file.path.string(), format.name, format.advice));
  }
}

}  // namespace meniscus::capture
