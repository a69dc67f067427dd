#pragma once

#include <numbers>

namespace meniscus {

constexpr double kPi = std::numbers::pi;
constexpr double kGravity = 9.81;  // m/s²

}  // namespace meniscus
