#include "meniscus/store/hdf5.hpp"

#include <fmt/core.h>
#include <hdf5.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <type_traits>

#include "meniscus/core/error.hpp"

namespace meniscus::inline store::hdf5 {
namespace {

constexpr unsigned kDeflateLevel = 6;

void prepare_library() {
  // HDF5 1.10 crashes in its exit handler after a failed write, and prints its errors by default.
  [[maybe_unused]] static const herr_t once = H5dont_atexit();
  [[maybe_unused]] thread_local const herr_t quiet = H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

template <class T>
hid_t native_type() {
  if constexpr (std::is_same_v<T, std::uint8_t>) return H5T_NATIVE_UINT8;
  if constexpr (std::is_same_v<T, std::int32_t>) return H5T_NATIVE_INT32;
  if constexpr (std::is_same_v<T, std::int64_t>) return H5T_NATIVE_INT64;
  if constexpr (std::is_same_v<T, float>) return H5T_NATIVE_FLOAT;
  return H5T_NATIVE_DOUBLE;
}

std::vector<hsize_t> extents(const Shape& shape) { return {shape.begin(), shape.end()}; }

Handle space_of(const Shape& shape) {
  if (shape.empty()) return Handle(H5Screate(H5S_SCALAR));
  return Handle(H5Screate_simple(static_cast<int>(shape.size()), extents(shape).data(), nullptr));
}

/// The rows in the file, and the same rows in memory.
std::pair<Handle, Handle> select_rows(hid_t array, Shape shape, std::int64_t first,
                                      std::int64_t count) {
  std::vector<hsize_t> start(shape.size());
  start[0] = first;
  shape[0] = count;
  Handle in_file(H5Dget_space(array));
  H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start.data(), nullptr, extents(shape).data(),
                      nullptr);
  return {std::move(in_file), space_of(shape)};
}

std::string shape_text(const Shape& shape) {
  std::string text;
  for (const std::int64_t extent : shape) {
    text += (text.empty() ? "" : ", ") + (extent == kAny ? "N" : std::to_string(extent));
  }
  return "[" + text + "]";
}

/// Splits "cameras/0/K" into "cameras/0" and "K".
std::pair<std::string, std::string> owner_and_leaf(const std::string& name) {
  const std::size_t slash = name.rfind('/');
  if (slash == std::string::npos) return {"/", name};
  return {name.substr(0, slash), name.substr(slash + 1)};
}

/// HDF5's plain driver without its locks, which fail where there are none and on SMB shut out our
/// own descriptor. H5Pset_file_locking will not do: HDF5_USE_FILE_LOCKING overrides it.
hid_t register_lockless_driver() {
  const Handle plain(H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_fapl_sec2(plain);
  // Only an open file shows its driver's functions.
  H5FD_t* file = H5FDopen("/dev/null", H5F_ACC_RDONLY, plain, HADDR_UNDEF);
  if (!file) return H5I_INVALID_HID;
  H5FD_class_t driver = *file->cls;
  H5FDclose(file);
  driver.terminate = nullptr;
  driver.lock = nullptr;
  driver.unlock = nullptr;
  return H5FDregister(&driver);
}

/// Without locks: PendingFile has one, and a finished file never changes.
Handle access_properties() {
  static const hid_t lockless = register_lockless_driver();
  Handle access(H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_file_locking(access, false, true);
  if (lockless >= 0) H5Pset_driver(access, lockless, nullptr);
  return access;
}

/// Without times in it, the same content gives the same bytes.
Handle timeless_properties(hid_t kind) {
  Handle properties(H5Pcreate(kind));
  H5Pset_obj_track_times(properties, false);
  return properties;
}

void require_group(const File& file, hid_t root, const std::string& name) {
  if (name == "/" || file.has(name)) return;
  require_group(file, root, owner_and_leaf(name).first);
  const Handle group(H5Gcreate2(root, name.c_str(), H5P_DEFAULT,
                                timeless_properties(H5P_GROUP_CREATE), H5P_DEFAULT));
}

/// In HDF5 1.14, an array that fails to close is freed but stays listed, and closing any file then
/// crashes. So one whose last rows find no room on the disk is left open.
bool can_close(hid_t id) {
  if (!H5_VERSION_GE(1, 12, 0) || H5Iget_type(id) != H5I_DATASET) return true;
  unsigned intent = 0;
  H5Fget_intent(Handle(H5Iget_file_id(id)), &intent);
  return (intent & H5F_ACC_RDWR) == 0 || H5Dflush(id) >= 0;
}

}  // namespace

Handle::~Handle() {
  if (id_ >= 0 && can_close(id_)) H5Idec_ref(id_);
}

std::int64_t Array::row_size() const {
  std::int64_t size = 1;
  for (std::size_t axis = 1; axis < shape_.size(); ++axis) size *= shape_[axis];
  return size;
}

void Array::check_rows(std::int64_t first, std::int64_t count) const {
  if (first < 0 || count < 0 || first > rows() - count) {
    file_->refuse(fmt::format("'{}' has {} rows, but {} are needed from row {} on", name_, rows(),
                              count, first));
  }
}

template <class T>
void Array::append(const T* values, std::int64_t count) {
  if (count == 0) return;
  prepare_library();
  const std::int64_t first = std::exchange(shape_[0], shape_[0] + count);
  file_->checked(H5Dset_extent(handle_, extents(shape_).data()), name_);
  const auto [in_file, in_memory] = select_rows(handle_, shape_, first, count);
  file_->checked(H5Dwrite(handle_, native_type<T>(), in_memory, in_file, H5P_DEFAULT, values),
                 name_);
}

template <class T>
void Array::read(std::int64_t first, std::int64_t count, T* values) const {
  check_rows(first, count);
  if (count == 0) return;
  prepare_library();
  const auto [in_file, in_memory] = select_rows(handle_, shape_, first, count);
  file_->checked(H5Dread(handle_, native_type<T>(), in_memory, in_file, H5P_DEFAULT, values),
                 name_);
}

File::File(const std::filesystem::path& path) : path_(path) {
  prepare_library();
  handle_ = Handle(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access_properties()));
  if (handle_ < 0) refuse("it is not an HDF5 file, or is truncated or damaged; copy it again");
}

File::File(PendingFile& output) : path_(output.path()), writing_(true) {
  prepare_library();
  const Handle creation = timeless_properties(H5P_FILE_CREATE);
  H5Pset_userblock(creation, kUserBlockBytes);
  const Handle access = access_properties();
  H5Pset_libver_bounds(access, H5F_LIBVER_V110, H5F_LIBVER_V110);  // with checksums on metadata
  handle_ =
      Handle(checked(H5Fcreate(output.temporary().c_str(), H5F_ACC_TRUNC, creation, access), "/"));
}

void File::flush() { checked(H5Fflush(handle_, H5F_SCOPE_LOCAL), "/"); }

void File::close() {
  const bool left_open = H5Fget_obj_count(handle_, H5F_OBJ_DATASET | H5F_OBJ_LOCAL) != 0;
  checked(left_open ? -1 : H5Fclose(handle_.release()), "/");
}

void File::refuse(const std::string& problem) const {
  throw InputError(fmt::format("{}: {}", path_.string(), problem));
}

std::int64_t File::checked(std::int64_t status, const std::string& name) const {
  if (status >= 0) return status;
  if (!writing_) refuse(fmt::format("'{}' is damaged or of the wrong type", name));
  throw std::runtime_error(fmt::format("cannot write {}: {}; check that the disk has room",
                                       path_.string(), std::strerror(errno)));
}

bool File::has(const std::string& name) const {
  return H5Lexists(handle_, name.c_str(), H5P_DEFAULT) > 0;
}

template <class T>
Array File::create(const std::string& name, const Shape& row, const Shape& chunk, bool deflate) {
  Array array;
  array.file_ = this;
  array.name_ = name;
  array.shape_ = {0};
  for (const std::int64_t extent : row) array.shape_.push_back(extent);
  const int rank = static_cast<int>(array.shape_.size());
  std::vector<hsize_t> largest = extents(array.shape_);
  largest[0] = H5S_UNLIMITED;
  const Handle space(H5Screate_simple(rank, extents(array.shape_).data(), largest.data()));

  const Handle creation = timeless_properties(H5P_DATASET_CREATE);
  H5Pset_chunk(creation, rank, extents(chunk).data());
  if (deflate && sizeof(T) > 1) H5Pset_shuffle(creation);
  if (deflate) H5Pset_deflate(creation, kDeflateLevel);
  H5Pset_fletcher32(creation);
  require_group(*this, handle_, owner_and_leaf(name).first);
  array.handle_ = Handle(checked(H5Dcreate2(handle_, name.c_str(), native_type<T>(), space,
                                            H5P_DEFAULT, creation, H5P_DEFAULT),
                                 name));
  return array;
}

Array File::open(const std::string& name, const Shape& expected, std::int64_t max_rows) const {
  if (!has(name)) refuse(fmt::format("'{}' is missing; see docs/formats.md", name));
  Array array;
  array.file_ = this;
  array.name_ = name;
  array.handle_ = Handle(checked(H5Dopen2(handle_, name.c_str(), H5P_DEFAULT), name));
  const Handle space(H5Dget_space(array.handle_));
  std::vector<hsize_t> found(checked(H5Sget_simple_extent_ndims(space), name));
  H5Sget_simple_extent_dims(space, found.data(), nullptr);
  array.shape_.assign(found.begin(), found.end());
  const auto fits = [](std::int64_t is, std::int64_t wanted) {
    return is >= 0 && (wanted == kAny || is == wanted);
  };
  if (!std::ranges::equal(array.shape_, expected, fits)) {
    refuse(fmt::format("'{}' has the shape {}, but must be {}", name, shape_text(array.shape_),
                       shape_text(expected)));
  }
  if (array.rows() > max_rows) {
    refuse(fmt::format("'{}' has {} rows, past the limit of {}", name, array.rows(), max_rows));
  }
  return array;
}

bool File::has_attribute(const std::string& name) const {
  const auto [owner, leaf] = owner_and_leaf(name);
  return H5Aexists_by_name(handle_, owner.c_str(), leaf.c_str(), H5P_DEFAULT) > 0;
}

Handle File::open_attribute(const std::string& name) const {
  if (!has_attribute(name)) {
    refuse(fmt::format("the attribute '{}' is missing; see docs/formats.md", name));
  }
  const auto [owner, leaf] = owner_and_leaf(name);
  return Handle(checked(
      H5Aopen_by_name(handle_, owner.c_str(), leaf.c_str(), H5P_DEFAULT, H5P_DEFAULT), name));
}

void File::set_attribute(const std::string& name, std::int64_t type, const Shape& shape,
                         const void* values) {
  const auto [owner, leaf] = owner_and_leaf(name);
  require_group(*this, handle_, owner);
  if (has_attribute(name)) {
    checked(H5Adelete_by_name(handle_, owner.c_str(), leaf.c_str(), H5P_DEFAULT), name);
  }
  const Handle attribute(
      checked(H5Acreate_by_name(handle_, owner.c_str(), leaf.c_str(), type, space_of(shape),
                                H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT),
              name));
  checked(H5Awrite(attribute, type, values), name);
}

void File::set_text(const std::string& name, const std::string& text) {
  const Handle type(H5Tcopy(H5T_C_S1));
  H5Tset_size(type, H5T_VARIABLE);  // which h5py reads as str
  H5Tset_cset(type, H5T_CSET_UTF8);
  const char* characters = text.c_str();
  set_attribute(name, type, {}, static_cast<const void*>(&characters));
}

template <class T>
void File::set_numbers(const std::string& name, const std::vector<T>& values, Shape shape) {
  if (shape.empty() && values.size() != 1) shape = {static_cast<std::int64_t>(values.size())};
  set_attribute(name, native_type<T>(), shape, values.data());
}

std::string File::text(const std::string& name) const {
  const Handle attribute = open_attribute(name);
  const Handle type(H5Aget_type(attribute));
  if (H5Tget_class(type) != H5T_STRING ||
      H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute))) != 1) {
    refuse(fmt::format("the attribute '{}' must be one string", name));
  }
  if (H5Tis_variable_str(type) > 0) {
    char* characters = nullptr;
    checked(H5Aread(attribute, type, static_cast<void*>(&characters)), name);
    std::string text = characters ? characters : "";
    H5free_memory(characters);
    return text;
  }
  std::string text(H5Tget_size(type), '\0');
  checked(H5Aread(attribute, type, text.data()), name);
  return text.substr(0, text.find('\0'));
}

template <class T>
std::vector<T> File::numbers(const std::string& name, std::size_t count) const {
  const Handle attribute = open_attribute(name);
  if (std::cmp_not_equal(H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute))), count)) {
    refuse(fmt::format("the attribute '{}' must hold {} number(s)", name, count));
  }
  std::vector<T> values(count);
  checked(H5Aread(attribute, native_type<T>(), values.data()), name);
  return values;
}

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a type
#define MENISCUS_HDF5_TYPE(T)                                                           \
  template void Array::append(const T*, std::int64_t);                                  \
  template void Array::read(std::int64_t, std::int64_t, T*) const;                      \
  template Array File::create<T>(const std::string&, const Shape&, const Shape&, bool); \
  template void File::set_numbers(const std::string&, const std::vector<T>&, Shape);    \
  template std::vector<T> File::numbers(const std::string&, std::size_t) const
// NOLINTEND(bugprone-macro-parentheses)
MENISCUS_HDF5_TYPE(std::uint8_t);
MENISCUS_HDF5_TYPE(std::int32_t);
MENISCUS_HDF5_TYPE(std::int64_t);
MENISCUS_HDF5_TYPE(float);
MENISCUS_HDF5_TYPE(double);

}  // namespace meniscus::inline store::hdf5
