#pragma once

#include <vector>

#include "meniscus/reconstruct/meniscus/ball.hpp"

namespace meniscus {

/// Gives a depth to each of the `doubtful` balls that continues a placed one in its picture, with
/// about the same width, and so on along the chain. Those are added to `placed`.
void attach_to_bodies(std::vector<Ball>& placed, std::vector<Ball> doubtful);

/// Groups balls that touch into bodies of liquid, largest first. Depth is the noisiest part of a
/// ball, so each is moved along its sightline towards its neighbours, and a scrap that lies in
/// front of or behind a much larger body is dropped as a false match.
std::vector<std::vector<Ball>> group_into_bodies(std::vector<Ball> balls);

/// Drops the balls that are within `share` of their own radius of one that is kept and no smaller.
std::vector<Ball> thin_out(std::vector<Ball> balls, float share);

}  // namespace meniscus
