#include "tools/blender/launcher.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <deque>
#include <fstream>
#include <sstream>
#include <string_view>
#include <system_error>

#include "meniscus/core/error.hpp"

namespace meniscus::blender {
namespace {

namespace fs = std::filesystem;
using Words = std::vector<std::string>;

constexpr int kMessageDescriptor = 3;  // apart from the output, which Blender fills with its own

std::vector<char*> pointers(Words& words) {
  std::vector<char*> result;
  for (std::string& word : words) result.push_back(word.data());
  result.push_back(nullptr);
  return result;
}

/// `settings` (NAME=VALUE), and what this process has under other names.
Words environment_with(Words settings) {
  const Words own = settings;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    bool replaced = false;
    for (const std::string& setting : own) {
      replaced |= std::string_view(*entry).starts_with(setting.substr(0, setting.find('=') + 1));
    }
    if (!replaced) settings.emplace_back(*entry);
  }
  return settings;
}

/// `bpy` looks for libX11 and the like only on the system, but conda keeps them beside its Python.
Words library_path_for(const fs::path& program) {
  const fs::path prefix = program.parent_path().parent_path();
  std::error_code ignored;
  if (!fs::is_directory(prefix / "conda-meta", ignored)) return {};
  return {"LD_LIBRARY_PATH=" + (prefix / "lib").string()};
}

/// A process that writes lines to us on one descriptor, and the rest of its output to a file.
class Child {
 public:
  Child(Words command, const Words& settings, int descriptor, const fs::path& log) {
    Words environment = environment_with(settings);
    const std::vector<char*> argv = pointers(command);
    const std::vector<char*> envp = pointers(environment);
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0) fail();
    const pid_t parent = getpid();
    id_ = fork();
    if (id_ == 0) {
      // The parent may have died before the request took effect.
      if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent) _exit(127);
      const int output = open(log.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
      dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
      dup2(output, STDOUT_FILENO);
      dup2(output, STDERR_FILENO);
      dup2(ends[1], descriptor);
      fcntl(descriptor, F_SETFD, 0);
      execve(argv[0], argv.data(), envp.data());
      _exit(127);
    }
    close(ends[1]);
    pipe_ = ends[0];
    if (id_ < 0) {
      close(pipe_);
      fail();
    }
  }
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child() {
    close(pipe_);
    if (id_ > 0) {
      kill(id_, SIGKILL);
      wait();
    }
  }

  /// Nothing once the process has closed its end.
  std::optional<std::string> next_line(const std::function<bool()>& cancelled = {}) {
    while (pending_.find('\n') == std::string::npos) {
      if (cancelled && cancelled()) throw std::runtime_error("interrupted");
      pollfd readable{pipe_, POLLIN, 0};
      if (poll(&readable, 1, 200) <= 0) continue;
      std::array<char, 4096> buffer{};
      const ssize_t count = read(pipe_, buffer.data(), buffer.size());
      if (count <= 0) return std::nullopt;
      pending_.append(buffer.data(), count);
    }
    std::string line = pending_.substr(0, pending_.find('\n'));
    pending_.erase(0, line.size() + 1);
    return line;
  }

  /// The status as waitpid gives it.
  int wait() {
    int status = 0;
    while (waitpid(id_, &status, 0) < 0 && errno == EINTR) {
    }
    id_ = -1;
    return status;
  }

 private:
  [[noreturn]] static void fail() {
    throw std::system_error(errno, std::generic_category(), "cannot start Blender");
  }

  pid_t id_ = -1;
  int pipe_ = -1;
  std::string pending_;
};

bool is_python(const fs::path& program) {
  return program.filename().string().starts_with("python");
}

bool is_program(const fs::path& path) {
  std::error_code ignored;
  return fs::is_regular_file(path, ignored) && access(path.c_str(), X_OK) == 0;
}

/// By name, since LD_PRELOAD cannot take a path with a space.
Words preloading(const fs::path& modules) {
  const auto prepended = [](const std::string& name, const std::string& first) {
    const char* rest = std::getenv(name.c_str());
    return name + "=" + first + (rest != nullptr && *rest != '\0' ? std::string(":") + rest : "");
  };
  return {prepended("LD_LIBRARY_PATH", modules), prepended("LD_PRELOAD", "late_inittab.so")};
}

Words command_for(const fs::path& program, const Job& job) {
  Words command{program};
  if (!is_python(program)) {
    command.insert(command.end(), {"--background", "--factory-startup", "--disable-autoexec",
                                   "-noaudio", "--threads", std::to_string(job.threads),
                                   "--python-exit-code", "1", "--python"});
  }
  command.insert(command.end(), {job.script, "--"});
  command.insert(command.end(), job.arguments.begin(), job.arguments.end());
  return command;
}

std::string last_lines(const fs::path& log) {
  constexpr std::size_t kLines = 15;
  std::deque<std::string> lines;
  std::ifstream file(log);
  for (std::string line; std::getline(file, line);) {
    if (!line.empty()) lines.push_back(line);
    if (lines.size() > kLines) lines.pop_front();
  }
  std::string text;
  for (const std::string& line : lines) text += "\n  " + line;
  return text;
}

}  // namespace

std::optional<fs::path> find_program() {
  const char* chosen = std::getenv("MENISCUS_BLENDER");
  const char* usual = is_program(MENISCUS_BPY_PYTHON) ? MENISCUS_BPY_PYTHON : "blender";
  const fs::path name = chosen != nullptr && *chosen != '\0' ? chosen : usual;
  if (name.has_parent_path()) return is_program(name) ? std::optional(name) : std::nullopt;
  const char* search = std::getenv("PATH");
  std::istringstream folders(search != nullptr ? search : "");
  for (std::string folder; std::getline(folders, folder, ':');) {
    if (!folder.empty() && is_program(folder / name)) return folder / name;
  }
  return std::nullopt;
}

fs::path require_program() {
  if (const std::optional<fs::path> program = find_program()) return *program;
  throw std::runtime_error(
      "cannot find Blender; install it (apt install blender) or set MENISCUS_BLENDER to its path");
}

std::optional<std::string> version_of(const fs::path& program) {
  const Words command =
      is_python(program)
          ? Words{program, "-uc", "import bpy; print('Blender', bpy.app.version_string)"}
          : Words{program, "--version"};
  Child child(command, library_path_for(program), STDOUT_FILENO, "/dev/null");
  constexpr std::string_view kPrefix = "Blender ";
  while (const auto line = child.next_line()) {
    if (line->starts_with(kPrefix)) return line->substr(kPrefix.size());
  }
  return std::nullopt;
}

void run(const fs::path& program, const Job& job) {
  const fs::path log = job.scratch / "blender.log";
  Words settings = is_python(program) ? library_path_for(program) : preloading(job.modules);
  settings.insert(settings.end(), {"MENISCUS_MESSAGE_FD=" + std::to_string(kMessageDescriptor),
                                   "TMPDIR=" + job.scratch.string(), "OPENBLAS_NUM_THREADS=1"});
  Child child(command_for(program, job), settings, kMessageDescriptor, log);
  bool finished = false;
  while (const auto line = child.next_line(job.cancelled)) {
    const auto space = line->find(' ');
    const Message message{line->substr(0, space), line->substr(space + 1)};
    if (message.kind == "refused") throw InputError(message.text);
    if (message.kind == "failed") throw std::runtime_error(message.text);
    if (message.kind == "finished") {
      finished = true;
    } else if (job.on_message) {
      job.on_message(message);
    }
  }
  const int status = child.wait();
  if (finished && status == 0) return;
  const std::string end = WIFSIGNALED(status)
                              ? "was killed by signal " + std::to_string(WTERMSIG(status))
                              : "stopped with status " + std::to_string(WEXITSTATUS(status));
  throw std::runtime_error(program.string() + " " + end +
                           " before it had finished. Its last output:" + last_lines(log));
}

}  // namespace meniscus::blender
