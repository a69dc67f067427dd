#pragma once

// The little of HDF5 that datasets and runs need. Names are paths from the file's root.
// Reading throws InputError and writing std::runtime_error; both name the file.

#include <cstdint>
#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include "meniscus/store/output.hpp"

namespace meniscus::inline store::hdf5 {

using Shape = std::vector<std::int64_t>;

/// In an expected shape, an extent that may be anything.
constexpr std::int64_t kAny = -1;

/// The user block, which HDF5 leaves to us at the start of a file.
constexpr std::size_t kUserBlockBytes = 512;

/// Owns an HDF5 identifier of any kind.
class Handle {
 public:
  explicit Handle(std::int64_t id = -1) : id_(id) {}
  Handle(Handle&& other) noexcept : id_(std::exchange(other.id_, -1)) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Handle();
  operator std::int64_t() const { return id_; }
  std::int64_t release() { return std::exchange(id_, -1); }

 private:
  std::int64_t id_;
};

class File;

/// An array that is read, and grows, along its first axis. It must not outlive its file.
/// T is std::uint8_t, std::int32_t, std::int64_t, float or double.
class Array {
 public:
  std::int64_t rows() const { return shape_[0]; }
  std::int64_t row_size() const;

  template <class T>
  void append(const T* values, std::int64_t count);
  template <class T>
  void read(std::int64_t first, std::int64_t count, T* values) const;
  template <class T>
  std::vector<T> read(std::int64_t first, std::int64_t count) const {
    check_rows(first, count);
    std::vector<T> values(count * row_size());
    read(first, count, values.data());
    return values;
  }
  template <class T>
  std::vector<T> read_all() const {
    return read<T>(0, rows());
  }

 private:
  friend class File;
  void check_rows(std::int64_t first, std::int64_t count) const;

  const File* file_ = nullptr;
  std::string name_;
  Handle handle_;
  Shape shape_;
};

class File {
 public:
  /// Opens a file to read it.
  explicit File(const std::filesystem::path& path);
  /// Starts a new file.
  explicit File(PendingFile& output);
  File(const File&) = delete;
  File& operator=(const File&) = delete;

  /// Call it before dropping the arrays, whose own last writes could fail unnoticed.
  void flush();
  /// The file's arrays must be gone by then.
  void close();

  bool has(const std::string& name) const;
  /// An empty array with rows of the shape `row`, stored in pieces of the shape `chunk`.
  template <class T>
  Array create(const std::string& name, const Shape& row, const Shape& chunk, bool deflate = true);
  /// Refuses an array of another shape or with more than `max_rows` rows.
  Array open(const std::string& name, const Shape& expected,
             std::int64_t max_rows = INT64_MAX) const;

  // An attribute is named by its owner's path and its own name, as in "cameras/0/K".
  bool has_attribute(const std::string& name) const;
  void set_text(const std::string& name, const std::string& text);
  /// One value is stored as a scalar unless a shape is given.
  template <class T>
  void set_numbers(const std::string& name, const std::vector<T>& values, Shape shape = {});
  template <class T>
  void set_number(const std::string& name, T value) {
    set_numbers<T>(name, {value});
  }
  std::string text(const std::string& name) const;
  template <class T>
  std::vector<T> numbers(const std::string& name, std::size_t count) const;
  template <class T>
  T number(const std::string& name) const {
    return numbers<T>(name, 1)[0];
  }

  /// Throws InputError with the file's name before `problem`.
  [[noreturn]] void refuse(const std::string& problem) const;

 private:
  friend class Array;
  std::int64_t checked(std::int64_t status, const std::string& name) const;
  Handle open_attribute(const std::string& name) const;
  void set_attribute(const std::string& name, std::int64_t type, const Shape& shape,
                     const void* values);

  std::filesystem::path path_;
  bool writing_ = false;
  Handle handle_;
};

}  // namespace meniscus::inline store::hdf5
