#include "meniscus/calibrate/pages.hpp"

#include <fmt/core.h>
#include <hpdf.h>

#include <memory>

#include "meniscus/capture/calibration/marker_dictionary.hpp"
#include "meniscus/capture/placement/aruco.hpp"
#include "meniscus/core/error.hpp"

namespace meniscus::calibrate {
namespace {

// Lengths are in millimetres.
constexpr double kPointsPerMm = 72 / 25.4;
constexpr double kMargin = 12;     // beyond a printer's reach, and the white that detectors need
constexpr double kFooterBase = 6;  // from the page's lower edge
constexpr double kRuler = 100;
constexpr double kTextHeight = 2.8;
constexpr double kMarkerInSquare = 0.7;  // of a ChArUco board; leaves room to refine the corners
constexpr double kAxisLength = 8;

cv::Size2d portrait_size(const std::string& paper) {
  if (paper == "letter") return {215.9, 279.4};
  return paper == "a3" ? cv::Size2d(297, 420) : cv::Size2d(210, 297);
}

/// One page, with its origin in the middle, x right and y up.
class Page {
 public:
  explicit Page(cv::Size2d size) : size_(size), document_(HPDF_New(nullptr, nullptr), HPDF_Free) {
    if (!document_) throw std::bad_alloc();
    page_ = HPDF_AddPage(document_.get());
    HPDF_SetViewerPreference(document_.get(), HPDF_PRINT_SCALING_NONE);
    HPDF_Page_SetWidth(page_, size.width * kPointsPerMm);
    HPDF_Page_SetHeight(page_, size.height * kPointsPerMm);
    HPDF_Page_Concat(page_, kPointsPerMm, 0, 0, kPointsPerMm, size.width / 2 * kPointsPerMm,
                     size.height / 2 * kPointsPerMm);
    HPDF_Page_SetFontAndSize(page_, HPDF_GetFont(document_.get(), "Helvetica", nullptr),
                             kTextHeight);
    HPDF_Page_SetLineWidth(page_, 0.2F);
  }

  /// Fills the cells that are 0 in `pattern`, as one shape so that no seam shows between them.
  void fill(const cv::Mat& pattern, cv::Point2d centre, double cell) {
    for (int row = 0; row < pattern.rows; ++row) {
      for (int column = 0; column < pattern.cols; ++column) {
        if (pattern.at<uchar>(row, column) != 0) continue;
        HPDF_Page_Rectangle(page_, centre.x + (column - pattern.cols / 2.0) * cell,
                            centre.y + (pattern.rows / 2.0 - row - 1) * cell, cell, cell);
      }
    }
    HPDF_Page_Fill(page_);
  }

  void line(cv::Point2d from, cv::Point2d to) {
    HPDF_Page_MoveTo(page_, from.x, from.y);
    HPDF_Page_LineTo(page_, to.x, to.y);
    HPDF_Page_Stroke(page_);
  }

  void write(cv::Point2d at, const std::string& text) {
    HPDF_Page_BeginText(page_);
    HPDF_Page_TextOut(page_, at.x, at.y, text.c_str());
    HPDF_Page_EndText(page_);
  }

  /// Adds the ruler and `caption` in the margins, and returns the file.
  std::string finish(const std::string& caption) {
    const cv::Point2d start(kMargin - size_.width / 2, kFooterBase - size_.height / 2);
    line(start, start + cv::Point2d(kRuler, 0));
    for (int tick = 0; tick <= 10; ++tick) {
      line(start + cv::Point2d(kRuler * tick / 10, 0), start + cv::Point2d(kRuler * tick / 10, 2));
    }
    write(start + cv::Point2d(kRuler + 3, 0),
          fmt::format("Print at actual size: this ruler must be {} mm long.", kRuler));
    write({start.x, -start.y - kTextHeight / 2}, caption);

    HPDF_SaveToStream(document_.get());
    if (const HPDF_STATUS status = HPDF_GetError(document_.get()); status != HPDF_OK) {
      throw std::runtime_error(fmt::format("libharu could not make the page: {:#x}", status));
    }
    HPDF_UINT32 length = HPDF_GetStreamSize(document_.get());
    std::string bytes(length, '\0');
    HPDF_ReadFromStream(document_.get(), reinterpret_cast<HPDF_BYTE*>(bytes.data()), &length);
    return bytes;
  }

 private:
  cv::Size2d size_;
  std::unique_ptr<std::remove_pointer_t<HPDF_Doc>, decltype(&HPDF_Free)> document_;
  HPDF_Page page_;
};

void check_room(const char* option, double wanted, double room, const std::string& paper) {
  if (wanted <= room) return;
  throw InputError(fmt::format(
      "{0} {1:g} does not fit on {2} paper; give {0} {3:g} or less, or a larger --paper", option,
      wanted / 1000, paper, std::floor(room) / 1000));
}

}  // namespace

std::string board_page(const Board& board, const std::string& paper) {
  const int columns = board.columns + 1, rows = board.rows + 1;
  const double square = 1000 * board.square;
  cv::Size2d size = portrait_size(paper);
  if (columns > rows) std::swap(size.width, size.height);
  check_room("--square", square,
             std::min((size.width - 2 * kMargin) / columns, (size.height - 2 * kMargin) / rows),
             paper);
  Page page(size);
  cv::Mat squares = cv::Mat::zeros(rows, columns, CV_8U);
  int id = 0;
  for (const Cell cell : marker_cells(columns, rows, true)) {
    squares.at<uchar>(cell.row, cell.column) = 1;
    if (!board.is_charuco()) continue;
    const cv::Mat marker =
        capture::ArucoDictionary(capture::marker_dictionary_number(board.dictionary)).pattern(id++);
    const cv::Point2d centre(cell.column - board.columns / 2.0, board.rows / 2.0 - cell.row);
    page.fill(marker, centre * square, kMarkerInSquare * square / marker.cols);
  }
  page.fill(squares, {}, square);
  return page.finish(fmt::format("meniscus calibrate --board {}x{} --square {:g}{}", board.columns,
                                 board.rows, board.square,
                                 board.is_charuco() ? " --charuco " + board.dictionary : ""));
}

std::string marker_page(const std::string& dictionary, int id, double length,
                        const std::string& paper) {
  const capture::ArucoDictionary markers(capture::marker_dictionary_number(dictionary));
  if (const int count = markers.marker_count(); id < 0 || id >= count) {
    throw InputError(fmt::format("--id {} is not in {}: 0 to {}", id, dictionary, count - 1));
  }
  if (!(length > 0)) throw InputError("--length must be the marker's side in metres");
  cv::Mat pattern = markers.pattern(id);
  if (markers.is_upside_down()) cv::rotate(pattern, pattern, cv::ROTATE_180);

  // The axes start outside a white border that is one cell wide.
  const cv::Size2d size = portrait_size(paper);
  const double side = 1000 * length, bordered = 1 + 2.0 / pattern.cols;
  check_room("--length", side, (size.width - 2 * (kMargin + kAxisLength)) / bordered, paper);
  Page page(size);
  page.fill(pattern, {}, side / pattern.cols);
  const double start = bordered * side / 2, end = start + kAxisLength;
  for (const double sign : {-1, 1}) {
    page.line({sign * start, 0}, {sign * end, 0});
    page.line({0, sign * start}, {0, sign * end});
  }
  page.write({end - kTextHeight, 1}, "+x");
  page.write({1, end - kTextHeight}, "+y");
  return page.finish(fmt::format(R"("marker": {{"dictionary": "{}", "id": {}, "length": {:g}}})",
                                 dictionary, id, length));
}

}  // namespace meniscus::calibrate
