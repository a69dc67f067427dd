#include "eval/study/process.hpp"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <system_error>

#include "meniscus/text/text.hpp"

namespace meniscus::study {

Process::Process(Command command, const std::filesystem::path& log) {
  std::vector<char*> words;
  for (std::string& word : command) words.push_back(word.data());
  words.push_back(nullptr);
  const pid_t parent = getpid();
  id_ = fork();
  if (id_ < 0)
    throw std::system_error(errno, std::generic_category(), "cannot start " + command[0]);
  if (id_ > 0) return;
  if (prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == parent) {
    if (!log.empty()) {
      const int file = open(log.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
      for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) dup2(file, stream);
    }
    execvp(words[0], words.data());
  }
  _exit(127);
}

Process::~Process() {
  if (status_) return;
  kill(id_, SIGKILL);
  reap(0);
}

std::optional<int> Process::reap(int options) {
  while (!status_) {
    int status = 0;
    const pid_t ended = waitpid(id_, &status, options);
    if (ended == 0) break;
    if (ended > 0) status_ = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
    if (ended < 0 && errno != EINTR) status_ = 1;
  }
  return status_;
}

int Process::wait() { return *reap(0); }
std::optional<int> Process::poll() { return reap(WNOHANG); }

std::string last_error(const std::filesystem::path& log, int status) {
  const std::string text = read_text(log);
  const std::size_t start = text.rfind("error: ");
  if (status > 128) return "killed by signal " + std::to_string(status - 128);
  if (start == std::string::npos) return "exit status " + std::to_string(status);
  return std::string(trimmed(std::string_view(text).substr(start + 7)));
}

std::string shell_quoted(const std::string& word) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '/' || c == '.' || c == '_' || c == '-';
  };
  if (!word.empty() && std::ranges::all_of(word, is_plain)) return word;
  std::string quoted = "'";
  for (const char c : word) quoted += c == '\'' ? std::string("'\\''") : std::string(1, c);
  return quoted + "'";
}

}  // namespace meniscus::study
