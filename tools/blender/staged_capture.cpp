#include "tools/blender/staged_capture.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <fstream>
#include <set>
#include <string>
#include <system_error>

#include "meniscus/core/error.hpp"

namespace meniscus::blender {
namespace {

namespace fs = std::filesystem;

constexpr const char* kFileList = ".meniscus-files";

[[noreturn]] void fail(const std::string& what) {
  throw std::system_error(errno, std::generic_category(), what);
}

std::set<std::string> files_in(const fs::path& folder) {
  std::set<std::string> files;
  for (const auto& entry : fs::recursive_directory_iterator(folder)) {
    files.insert(entry.path().lexically_relative(folder));
  }
  return files;
}

void require_replaceable(const fs::path& destination) {
  if (!fs::exists(destination)) return;
  if (!fs::is_directory(destination)) {
    throw InputError(destination.string() + " is a file; -o takes a folder");
  }
  std::set<std::string> own{kFileList};
  std::ifstream list(destination / kFileList);
  for (std::string line; std::getline(list, line);) own.insert(line);
  for (const auto& entry : fs::recursive_directory_iterator(destination)) {
    if (!own.contains(entry.path().lexically_relative(destination))) {
      throw InputError("will not replace the folder " + destination.string() + ": " +
                       entry.path().string() +
                       " was not written by `meniscus simulate`; move it or choose another folder");
    }
  }
}

void flush_to_disk(const fs::path& path) {
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  const bool flushed = file >= 0 && (fsync(file) == 0 || errno == EINVAL);
  if (file >= 0) close(file);
  if (!flushed) fail("cannot write " + path.string());
}

}  // namespace

StagedCapture::StagedCapture(const fs::path& destination)
    : destination_(fs::weakly_canonical(fs::absolute(destination))) {
  if (!destination_.has_filename()) destination_ = destination_.parent_path();
  require_replaceable(destination_);
  if (std::error_code ignored; fs::equivalent(destination_, ".", ignored)) {
    throw InputError("the capture replaces its folder, so -o cannot be the current one");
  }
  staging_ = destination_.parent_path() / ("." + destination_.filename().string() + ".partial");
  lock();
  try {
    const fs::path earlier = staging_ / "earlier";
    if (fs::exists(earlier) && !fs::exists(destination_)) fs::rename(earlier, destination_);
    fs::remove_all(earlier);
    for (const fs::path& part : {folder(), scratch()}) {
      fs::remove_all(part);
      fs::create_directory(part);
    }
  } catch (...) {
    release();
    throw;
  }
}

StagedCapture::~StagedCapture() { release(); }

void StagedCapture::lock() {
  const fs::path path = staging_ / "lock";
  std::error_code error;
  fs::create_directories(staging_, error);
  if (error) {
    throw InputError("cannot write in " + staging_.parent_path().string() + ": " + error.message());
  }
  lock_ = open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (lock_ < 0) fail("cannot create " + path.string());
  // A lock on a file that its last holder has just removed guards nothing.
  struct stat held{};
  if (flock(lock_, LOCK_EX | LOCK_NB) != 0 || fstat(lock_, &held) != 0 || held.st_nlink == 0) {
    close(lock_);
    throw InputError("another `meniscus simulate` is writing " + destination_.string() +
                     "; wait for it or choose another folder");
  }
}

void StagedCapture::release() noexcept {
  std::error_code ignored;
  fs::remove_all(scratch(), ignored);
  if (!keep_) {
    fs::remove_all(folder(), ignored);
    fs::remove(staging_ / "lock", ignored);
    fs::remove(staging_, ignored);
  }
  close(lock_);
}

void StagedCapture::publish() {
  const std::set<std::string> files = files_in(folder());
  std::ofstream list(folder() / kFileList);
  for (const std::string& file : files) {
    flush_to_disk(folder() / file);
    list << file << '\n';
  }
  list.close();
  if (!list) fail("cannot write " + (folder() / kFileList).string());
  flush_to_disk(folder() / kFileList);

  try {
    require_replaceable(destination_);  // a bake is long enough for files to arrive
  } catch (const InputError& error) {
    keep_ = true;
    throw InputError(error.what() + (". The new capture is in " + folder().string()));
  }
  if (!fs::exists(destination_)) {
    fs::rename(folder(), destination_);
  } else if (renameat2(AT_FDCWD, folder().c_str(), AT_FDCWD, destination_.c_str(),
                       RENAME_EXCHANGE) != 0) {
    // NFS cannot exchange. After a kill between these steps, the next start puts "earlier" back.
    fs::rename(destination_, staging_ / "earlier");
    fs::rename(folder(), destination_);
    fs::remove_all(staging_ / "earlier");
  }
}

}  // namespace meniscus::blender
