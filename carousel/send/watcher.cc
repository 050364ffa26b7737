#include "carousel/send/watcher.h"

#include <fmt/core.h>
#include <sys/stat.h>
#include <uv.h>

#include <utility>

namespace saracast::carousel {

// Freed by libuv's close callback.
struct Watcher::Folder {
  uv_fs_event_t handle{};
  Watcher* watcher = nullptr;
  // A watch follows the folder, not its name.
  std::pair<dev_t, ino_t> identity;
  bool stale = false;

  void close() {
    uv_close(reinterpret_cast<uv_handle_t*>(&handle),
             [](uv_handle_t* closed) { delete static_cast<Folder*>(closed->data); });
  }

  static void on_event(uv_fs_event_t* handle, const char* name, int events, int /*status*/) {
    Folder& folder = *static_cast<Folder*>(handle->data);
    const std::string_view entry = name == nullptr ? "" : name;
    // An event about the folder itself bears its own name. If it was removed, its inode may be used again.
    if ((events & UV_RENAME) != 0 && std::string_view(handle->path).ends_with(entry)) folder.stale = true;
    folder.watcher->on_change_();
  }
};

Watcher::~Watcher() {
  for (const auto& [path, folder] : folders_) folder->close();
}

std::optional<Notice> Watcher::watch(const std::vector<std::string>& folders) {
  std::map<std::string, Folder*> kept;
  std::vector<std::pair<std::string, std::pair<dev_t, ino_t>>> missing;
  for (const std::string& path : folders) {
    struct stat status {};
    if (stat(path.c_str(), &status) != 0) continue;
    const std::pair identity(status.st_dev, status.st_ino);
    const auto old = folders_.find(path);
    if (old != folders_.end() && old->second->identity == identity && !old->second->stale) {
      kept.insert(folders_.extract(old));
    } else if (!kept.contains(path)) {
      missing.emplace_back(path, identity);
    }
  }
  for (const auto& [path, folder] : std::exchange(folders_, std::move(kept))) folder->close();

  std::optional<Notice> notice;
  bool added = false;
  for (const auto& [path, identity] : missing) {
    auto* folder = new Folder{.watcher = this, .identity = identity};
    uv_fs_event_init(loop_.get(), &folder->handle);
    folder->handle.data = folder;
    const int error = uv_fs_event_start(&folder->handle, Folder::on_event, path.c_str(), 0);
    if (error == 0 && folders_.emplace(path, folder).second) {
      added = true;
      continue;
    }
    folder->close();
    if ((error == UV_ENOSPC || error == UV_EMFILE) && !std::exchange(warned_, true)) {
      notice = Notice{
          Notice::Level::kWarning, "watch-limit",
          fmt::format("can't watch {}: raise the sysctls fs.inotify.max_user_watches and max_user_instances. "
                      "Until then, changes there are found only by the periodic scan",
                      path)};
    }
  }
  // Whatever happened between the scan and the new watches raised no event.
  if (added) on_change_();
  return notice;
}

}  // namespace saracast::carousel
