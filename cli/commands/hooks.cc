#include "cli/commands/hooks.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <spawn.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <climits>
#include <csignal>
#include <system_error>

#include "cli/output/text.h"

namespace saracast::cli {
namespace {

constexpr std::size_t kHooksAtOnce = 4;
constexpr std::size_t kMostWaitingHooks = 1'000'000;
constexpr int kSlowHookSeconds = 10;

std::string absolute_path(const std::string& path) {
  char folder[PATH_MAX];
  if (path.starts_with('/')) return path;
  return fmt::format("{}/{}", getcwd(folder, sizeof folder) ? folder : ".", path);
}

std::vector<char*> c_strings(std::vector<std::string>& texts) {
  std::vector<char*> pointers(texts.size() + 1);
  std::transform(texts.begin(), texts.end(), pointers.begin(), [](std::string& text) { return text.data(); });
  return pointers;
}

std::vector<std::string> hook_environment(const Hook& hook, const std::string& path) {
  std::vector<std::string> variables = hook.environment;
  variables.push_back("SARACAST_PATH=" + path);
  const std::ptrdiff_t ours = std::ssize(variables);
  for (char** entry = environ; *entry; ++entry) {
    const std::string_view inherited = *entry;
    const std::string_view name = inherited.substr(0, inherited.find('=') + 1);
    const auto same_name = [&](const std::string& variable) { return variable.starts_with(name); };
    if (std::none_of(variables.begin(), variables.begin() + ours, same_name))
      variables.emplace_back(inherited);
  }
  return variables;
}

// Not uv_spawn: it forks, which write-protects the receiver's buffers anew for every file. Returns an errno.
int spawn_hook(const Hook& hook, bool keep_stdout_clean, pid_t& child) {
  const bool lone_word = hook.command.find_first_of(" \t\n;&|<>()$`") == std::string::npos;
  const std::string path = absolute_path(hook.path);
  std::vector<std::string> words{"sh", "-c", hook.command + (lone_word ? " \"$1\"" : ""), "saracast", path};
  std::vector<std::string> variables = hook_environment(hook, path);

  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  if (keep_stdout_clean) posix_spawn_file_actions_adddup2(&files, STDERR_FILENO, STDOUT_FILENO);
  sigset_t ignored_here;
  sigemptyset(&ignored_here);
  sigaddset(&ignored_here, SIGPIPE);
  sigaddset(&ignored_here, SIGXFSZ);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setsigdefault(&attributes, &ignored_here);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF);
  const int error = posix_spawn(&child, "/bin/sh", &files, &attributes, c_strings(words).data(),
                                c_strings(variables).data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  return error;
}

// False also on a kernel that can't tell (before 5.3).
bool outlasts(pid_t child, int seconds) {
  pollfd ended{static_cast<int>(syscall(SYS_pidfd_open, child, 0)), POLLIN};
  if (ended.fd < 0) return false;
  const bool timed_out = poll(&ended, 1, seconds * 1000) == 0;
  close(ended.fd);
  return timed_out;
}

}  // namespace

Hook file_hook(const std::string& command, const std::string& dir, const FilePublished& file) {
  return {command,
          fmt::format("{}{}{}", dir, dir.ends_with('/') ? "" : "/", file.name),
          {"SARACAST_NAME=" + file.name, fmt::format("SARACAST_BYTES={}", file.bytes)}};
}

Hook instance_hook(const std::string& command, const std::string& dir, const InstanceWhole& instance) {
  return {
      command,
      dir,
      {"SARACAST_CAROUSEL=" + instance.carousel, fmt::format("SARACAST_INSTANCE={}", instance.instance),
       fmt::format("SARACAST_FILES={}", instance.files), fmt::format("SARACAST_BYTES={}", instance.bytes)},
      /*alone=*/true};
}

void HookRunner::add(Hook hook) {
  const std::lock_guard lock(mutex_);
  if (waiting_.size() >= kMostWaitingHooks) {
    ++failures_;
    complain("exec-failed", hook, fmt::format("was not run: {} others are waiting", waiting_.size()));
    return;
  }
  waiting_.push_back(std::move(hook));
  if (threads_.size() < kHooksAtOnce) threads_.emplace_back([this] { work(); });
  changed_.notify_one();
}

std::uint64_t HookRunner::finish() {
  std::unique_lock lock(mutex_);
  finishing_ = true;
  changed_.notify_all();
  const auto left = [&] { return waiting_.size() + running_; };
  if (!changed_.wait_for(lock, std::chrono::seconds(1), [&] { return left() == 0; })) {
    console_.notice(
        {Level::kInfo, "exec-waiting", fmt::format("waiting for {} to end", counted(left(), "command"))});
  }
  lock.unlock();
  for (std::thread& thread : threads_) thread.join();
  threads_.clear();
  return failures_;
}

bool HookRunner::next_may_start() const {
  return !waiting_.empty() && (running_ == 0 || (!running_alone_ && !waiting_.front().alone));
}

void HookRunner::work() {
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [&] { return next_may_start() || (finishing_ && waiting_.empty()); });
    if (waiting_.empty()) return;
    const Hook hook = std::move(waiting_.front());
    waiting_.pop_front();
    ++running_;
    running_alone_ = hook.alone;
    lock.unlock();
    const std::string failure = run(hook);
    if (!failure.empty()) complain("exec-failed", hook, failure);
    lock.lock();
    failures_ += !failure.empty();
    --running_;
    changed_.notify_all();
  }
}

std::string HookRunner::run(const Hook& hook) {
  pid_t child = 0;
  if (const int error = spawn_hook(hook, console_.json(), child)) {
    return "failed to start: " + std::generic_category().message(error);
  }
  if (outlasts(child, kSlowHookSeconds)) {
    complain("exec-slow", hook, fmt::format("is still running after {} s", kSlowHookSeconds));
  }
  int status = 0;
  TEMP_FAILURE_RETRY(waitpid(child, &status, 0));
  if (WIFSIGNALED(status)) return fmt::format("failed: signal {} ended it", WTERMSIG(status));
  return status == 0 ? "" : fmt::format("failed with exit status {}", WEXITSTATUS(status));
}

void HookRunner::complain(const char* code, const Hook& hook, std::string_view what) {
  console_.notice({console_.rationed(Level::kWarning, "commands"), code,
                   fmt::format("the command for {} {}", hook.path, what)});
}

}  // namespace saracast::cli
