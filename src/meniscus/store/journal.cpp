#include "meniscus/store/journal.hpp"
#include "meniscus/core/fields.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <cmath>
#include <cstring>
#include <system_error>

#include "meniscus/store/checksum.hpp"

namespace meniscus::inline store {
namespace {

// A record is its body's length, the body and the body's checksum. A body starts with its kind.
// Earlier releases wrote frames of other layouts as 'F', 'G' and 'H'. They are passed over, never
// decoded.
constexpr char kIdentity = 'I', kFrame = 'J', kCheckpoint = 'C';

template <class T>
void put(std::string& body, const T* values, std::size_t count = 1) {
  body.append(reinterpret_cast<const char*>(values), count * sizeof(T));
}

template <class T>
void take(std::string_view& body, T* values, std::size_t count = 1) {
  const std::size_t bytes = body.copy(reinterpret_cast<char*>(values), count * sizeof(T));
  body.remove_prefix(bytes);
}

RunFrame decode_frame(std::string_view body) {
  RunFrame frame;
  Liquid& liquid = frame.liquid;
  take(body, &frame.index);
  take(body, &frame.seconds);
  take(body, &liquid.volume_ml);
  take(body, &liquid.flow_ml_per_s);
  for (const auto& [name, member] : kOptionalFields) take(body, &(liquid.*member));
  double time = NAN;
  take(body, &time);
  if (!std::isnan(time)) frame.time = time;
  take(body, &liquid.doubts);
  for (const auto& [name, member] : kContainerFields) {
    std::uint8_t containers = 0;
    take(body, &containers);
    (liquid.*member).resize(containers);
    take(body, (liquid.*member).data(), containers);
  }
  const std::size_t count = body.size() / (2 * sizeof(Vec3f) + sizeof(std::int64_t));
  liquid.position.resize(count);
  liquid.velocity.resize(count);
  liquid.id.resize(count);
  take(body, liquid.position.data(), count);
  take(body, liquid.velocity.data(), count);
  take(body, liquid.id.data(), count);
  return frame;
}

bool read_fully(int descriptor, std::uint64_t offset, void* bytes, std::size_t count) {
  return pread(descriptor, bytes, count, static_cast<off_t>(offset)) == static_cast<ssize_t>(count);
}

}  // namespace

std::filesystem::path Journal::path_for(const std::filesystem::path& run) {
  return run.string() + ".journal";
}

Journal::Journal(std::filesystem::path path)
    : path_(std::move(path)), descriptor_(open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) {
    throw std::system_error(errno, std::generic_category(), "cannot write " + path_.string());
  }
  size_ = std::filesystem::file_size(path_);
}

Journal::~Journal() {
  if (size_ == 0) unlink(path_.c_str());
  close(descriptor_);
}

std::optional<std::string> Journal::read_record(std::uint64_t& offset) const {
  std::uint64_t length = 0;
  if (!read_fully(descriptor_, offset, &length, sizeof length) || length == 0 || length > size_) {
    return std::nullopt;
  }
  std::string body(length + kChecksumDigits, '\0');
  if (!read_fully(descriptor_, offset + sizeof length, body.data(), body.size())) {
    return std::nullopt;
  }
  const std::string sum = body.substr(length);
  body.resize(length);
  if (checksum(body) != sum) return std::nullopt;
  offset += sizeof length + length + kChecksumDigits;
  return body;
}

void Journal::append_record(const std::string& body) {
  const std::uint64_t length = body.size();
  std::string record;
  record.reserve(sizeof length + length + kChecksumDigits);
  put(record, &length);
  record.append(body).append(checksum(body));
  write_fully(descriptor_, size_, record, path_);
  size_ += record.size();
}

void Journal::truncate(std::uint64_t size) {
  if (ftruncate(descriptor_, static_cast<off_t>(size)) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot write " + path_.string());
  }
  size_ = size;
}

std::optional<std::string> Journal::identity() const {
  std::uint64_t offset = 0;
  const std::optional<std::string> body = read_record(offset);
  if (!body || body->front() != kIdentity) return std::nullopt;
  return body->substr(1);
}

void Journal::restart(const std::string& identity) {
  truncate(0);
  append_record(kIdentity + identity);
}

Journal::Checkpoint Journal::rewind() {
  Checkpoint last;
  int frames = 0;
  std::uint64_t offset = 0, keep = 0;
  while (const std::optional<std::string> body = read_record(offset)) {
    if (body->front() == kFrame) {
      ++frames;
      continue;
    }
    keep = offset;
    if (body->front() != kCheckpoint) continue;
    const auto* bytes = reinterpret_cast<const std::byte*>(body->data());
    last = {frames, {bytes + 1, bytes + body->size()}};
  }
  truncate(keep);
  return last;
}

std::string Journal::encode(const RunFrame& frame) {
  const Liquid& liquid = frame.liquid;
  std::string body(1, kFrame);
  put(body, &frame.index);
  put(body, &frame.seconds);
  put(body, &liquid.volume_ml);
  put(body, &liquid.flow_ml_per_s);
  for (const auto& [name, member] : kOptionalFields) put(body, &(liquid.*member));
  const double time = frame.time.value_or(NAN);
  put(body, &time);
  put(body, &liquid.doubts);
  for (const auto& [name, member] : kContainerFields) {
    const auto containers = static_cast<std::uint8_t>((liquid.*member).size());
    put(body, &containers);
    put(body, (liquid.*member).data(), containers);
  }
  put(body, liquid.position.data(), liquid.position.size());
  put(body, liquid.velocity.data(), liquid.velocity.size());
  put(body, liquid.id.data(), liquid.id.size());
  return body;
}

RunFrame Journal::decode(std::string_view bytes) {
  if (!bytes.starts_with(kFrame)) throw std::runtime_error("a frame is of another release");
  return decode_frame(bytes.substr(1));
}

void Journal::append(const RunFrame& frame) { append_record(encode(frame)); }

void Journal::checkpoint(const std::vector<std::byte>& state) {
  std::string body(1, kCheckpoint);
  put(body, state.data(), state.size());
  append_record(body);
}

void Journal::for_each_frame(const std::function<void(const RunFrame&)>& visit) const {
  for (std::uint64_t offset = 0; offset < size_;) {
    const std::optional<std::string> body = read_record(offset);
    if (!body) {
      throw std::runtime_error(fmt::format(
          "{} was damaged on the disk; --resume goes on from before the damage", path_.string()));
    }
    if (body->front() == kFrame) visit(decode_frame(std::string_view(*body).substr(1)));
  }
}

void Journal::remove() {
  unlink(path_.c_str());
  size_ = 0;
}

}  // namespace meniscus::inline store
