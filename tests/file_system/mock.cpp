// For LD_PRELOAD: makes locks behave as on the file system that MOCK_FILE_SYSTEM names.
//   smb      a lock shuts out the reads and writes of every other descriptor; a conflict is EACCES
//   lustre   without its flock option: ENOSYS
//   nfs      without its lock daemon: ENOLCK

#include <fcntl.h>
#include <sys/file.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <string_view>

namespace {

bool is(std::string_view kind) {
  const char* chosen = std::getenv("MOCK_FILE_SYSTEM");
  return chosen && chosen == kind;
}

long fail(int error) {
  errno = error;
  return -1;
}

/// Locks on SMB are kept as open file description locks, since those can be asked about.
bool is_shut_out(int descriptor, short access) {
  struct flock whole = {.l_type = access, .l_whence = SEEK_SET};
  return is("smb") && fcntl(descriptor, F_OFD_GETLK, &whole) == 0 && whole.l_type != F_UNLCK;
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's names are reserved
extern "C" {

int flock(int descriptor, int operation) noexcept {
  if (!is("smb")) return fail(is("nfs") ? ENOLCK : ENOSYS);
  const short type = operation & LOCK_UN ? F_UNLCK : operation & LOCK_EX ? F_WRLCK : F_RDLCK;
  struct flock whole = {.l_type = type, .l_whence = SEEK_SET};
  return fcntl(descriptor, F_OFD_SETLK, &whole) == 0 ? 0 : fail(EACCES);
}

ssize_t read(int descriptor, void* bytes, size_t count) {
  return is_shut_out(descriptor, F_RDLCK) ? fail(EACCES)
                                          : syscall(SYS_read, descriptor, bytes, count);
}

ssize_t write(int descriptor, const void* bytes, size_t count) {
  return is_shut_out(descriptor, F_WRLCK) ? fail(EACCES)
                                          : syscall(SYS_write, descriptor, bytes, count);
}

ssize_t pread(int descriptor, void* bytes, size_t count, off_t offset) {
  return is_shut_out(descriptor, F_RDLCK) ? fail(EACCES)
                                          : syscall(SYS_pread64, descriptor, bytes, count, offset);
}

ssize_t pwrite(int descriptor, const void* bytes, size_t count, off_t offset) {
  return is_shut_out(descriptor, F_WRLCK) ? fail(EACCES)
                                          : syscall(SYS_pwrite64, descriptor, bytes, count, offset);
}

ssize_t pread64(int descriptor, void* bytes, size_t count, off_t offset) {
  return pread(descriptor, bytes, count, offset);
}

ssize_t pwrite64(int descriptor, const void* bytes, size_t count, off_t offset) {
  return pwrite(descriptor, bytes, count, offset);
}

}  // extern "C"
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
