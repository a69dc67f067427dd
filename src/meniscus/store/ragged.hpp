#pragma once

// Arrays in which each frame owns any number of rows: those from offsets[k] to offsets[k + 1].

#include "meniscus/store/format.hpp"

namespace meniscus::inline store {

/// For an array that is begun late, the first `empty_frames` own no rows.
inline hdf5::Array create_offsets(hdf5::File& file, const std::string& name, int empty_frames = 0) {
  hdf5::Array offsets = file.create<std::int64_t>(name, {}, {kFramesPerChunk});
  offsets.append(std::vector<std::int64_t>(empty_frames + 1).data(), empty_frames + 1);
  return offsets;
}

/// Gives the next frame the rows that `array` has gained since the last.
inline void end_frame(hdf5::Array& offsets, const hdf5::Array& array) {
  const std::int64_t end = array.rows();
  offsets.append(&end, 1);
}

struct RowSpan {
  std::int64_t first = 0, count = 0;
};

/// Refuses offsets that fall, or that give the frame more than `most` rows. `name` is theirs.
inline RowSpan rows_of_frame(const hdf5::File& file, const std::string& name,
                             const hdf5::Array& offsets, int frame, std::int64_t most) {
  const auto ends = offsets.read<std::int64_t>(frame, 2);
  if (ends[0] < 0 || ends[1] < ends[0] || ends[1] - ends[0] > most) {
    file.refuse("'" + name + "' falls, or gives a frame more rows than the limit");
  }
  return {ends[0], ends[1] - ends[0]};
}

}  // namespace meniscus::inline store
