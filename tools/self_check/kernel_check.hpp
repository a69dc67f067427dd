#pragma once

#include "meniscus/compute/device.hpp"

namespace meniscus::self_check {

/// How far single steps of the methods differ between two back ends, as a share of their size.
double kernel_difference(Backend first, Backend second);

}  // namespace meniscus::self_check
