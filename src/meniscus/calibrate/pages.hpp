#pragma once

// A board or a marker as a PDF page to print at true size, with a ruler to check the print by.
// `paper` is "a4", "a3" or "letter". Both throw InputError if it does not fit.

#include "meniscus/calibrate/board.hpp"

namespace meniscus::calibrate {

std::string board_page(const Board& board, const std::string& paper);
/// `length` is the side of the black square, in metres.
std::string marker_page(const std::string& dictionary, int id, double length,
                        const std::string& paper);

}  // namespace meniscus::calibrate
