#include "tests/support/memory_disk.h"

#include <algorithm>
#include <array>
#include <system_error>
#include <utility>

#include "carousel/disk/path.h"
#include "common/random.h"

namespace saracast::testing {

using carousel::FileKind;
using carousel::FileStat;

namespace {

struct InodeVersion {
  FileStat stat;
  std::string content;

  void overwrite(std::uint64_t offset, std::string_view bytes) {
    if (!bytes.empty()) content.resize(std::max<std::size_t>(content.size(), offset + bytes.size()));
    if (!bytes.empty()) content.replace(offset, bytes.size(), bytes);
  }
};

// Every change is made at once to the live side, and at the next sync to the durable one.
struct Inode {
  InodeVersion live;
  InodeVersion durable;

  [[nodiscard]] bool is(FileKind kind) const { return live.stat.kind == kind; }
  [[nodiscard]] FileStat stat() const {
    FileStat result = live.stat;
    result.size = live.content.size();
    return result;
  }
};
using InodePtr = std::shared_ptr<Inode>;
using InodeTree = std::map<std::string, InodePtr>;

[[noreturn]] void fail_at(const std::string& path, int error) {
  throw std::system_error(error, std::generic_category(), path);
}

InodePtr inode_at(const InodeTree& tree, const std::string& path) {
  const auto found = tree.find(path);
  return found == tree.end() ? nullptr : found->second;
}

bool has_parent_folder(const InodeTree& tree, const std::string& path) {
  const InodePtr parent = inode_at(tree, std::string(carousel::parent_of(path)));
  return parent && parent->is(FileKind::kFolder);
}

// All that is under a folder. '0' follows '/'.
auto entries_under(InodeTree& tree, const std::string& folder) {
  if (folder.empty()) return std::pair(std::next(tree.begin()), tree.end());
  return std::pair(tree.lower_bound(folder + '/'), tree.lower_bound(folder + '0'));
}

InodeTree cut_subtree(InodeTree& tree, const std::string& path) {
  const auto [begin, end] = entries_under(tree, path);
  InodeTree cut(begin, end);
  tree.erase(begin, end);
  if (!path.empty()) cut.insert(tree.extract(path));
  return cut;
}

}  // namespace

struct MemoryDisk::State {
  struct Counter {
    std::uint64_t count = 0;
    std::uint64_t fail_at = 0;
    int error = 0;
  };

  void begin(Operation operation, const std::string& path) {
    if (const int error = carousel::path_error(path)) fail_at(path, error);
    Counter& counter = counters[static_cast<std::size_t>(operation)];
    if (++counter.count == counter.fail_at) fail_at(path, counter.error);
    if (const Hook copy = hook) copy(operation, path);
  }

  std::int64_t now_ns() { return clock ? clock() : own_time_ns += 1'000'000; }

  [[nodiscard]] InodePtr need(const std::string& path, std::optional<FileKind> kind = std::nullopt) const {
    InodePtr inode = inode_at(live, path);
    if (!inode) fail_at(path, ENOENT);
    if (kind && !inode->is(*kind)) {
      fail_at(path, kind == FileKind::kFolder ? ENOTDIR : inode->is(FileKind::kFolder) ? EISDIR : ELOOP);
    }
    return inode;
  }

  void need_parent(const std::string& path) const {
    std::ignore = need(std::string(carousel::parent_of(path)), FileKind::kFolder);
  }

  void need_empty(const std::string& folder) {
    if (const auto [first, end] = entries_under(live, folder); first != end) fail_at(folder, ENOTEMPTY);
  }

  template <typename Change>
  void change_inode(const InodePtr& inode, Change change) {
    const auto apply = [change = std::move(change), time_ns = now_ns()](InodeVersion& version) {
      version.stat.ctime_ns = time_ns;
      change(version);
    };
    apply(inode->live);
    unsynced.emplace_back([inode, apply] { apply(inode->durable); });
  }

  template <typename Change>
  void change_tree(Change change) {
    change(live);
    unsynced.emplace_back([this, change] { change(durable); });
  }

  InodePtr create(const std::string& path, FileKind kind, std::uint16_t mode,
                  const std::string& content = "") {
    need_parent(path);
    if (live.contains(path)) fail_at(path, EEXIST);
    const std::int64_t time_ns = now_ns();
    const InodeVersion version{{kind, mode, 0, time_ns, time_ns, ++last_inode}, content};
    auto inode = std::make_shared<Inode>(Inode{version, version});
    change_tree([path, inode](InodeTree& tree) {
      if (!has_parent_folder(tree, path)) return;
      cut_subtree(tree, path);
      tree[path] = inode;
    });
    return inode;
  }

  void write(const InodePtr& inode, std::uint64_t offset, std::string_view bytes) {
    change_inode(inode, [offset, copy = std::string(bytes)](InodeVersion& version) {
      version.overwrite(offset, copy);
      version.stat.mtime_ns = version.stat.ctime_ns;
    });
  }

  void set_attributes(const InodePtr& inode, std::uint16_t mode, std::int64_t mtime_ns) {
    change_inode(inode, [=](InodeVersion& version) {
      if (version.stat.kind != FileKind::kLink) version.stat.mode = mode & 0777;
      version.stat.mtime_ns = mtime_ns;
    });
  }

  void rename(const std::string& from, const std::string& to) {
    const InodePtr inode = need(from);
    change_inode(inode, [](InodeVersion&) {});
    change_tree([from, to, inode](InodeTree& tree) {
      if (!has_parent_folder(tree, to)) return;
      const InodeTree moved =
          inode_at(tree, from) == inode ? cut_subtree(tree, from) : InodeTree{{from, inode}};
      cut_subtree(tree, to);
      for (const auto& [path, one] : moved) tree[to + path.substr(from.size())] = one;
    });
  }

  void erase(const std::string& path) {
    change_tree([path, inode = inode_at(live, path)](InodeTree& tree) {
      if (inode_at(tree, path) == inode) cut_subtree(tree, path);
    });
  }

  void ensure_folder(const std::string& path) {
    if (const InodePtr inode = inode_at(live, path); inode && inode->is(FileKind::kFolder)) return;
    clear_way(path);
    create(path, FileKind::kFolder, 0755);
  }

  void clear_way(const std::string& path) {
    ensure_folder(std::string(carousel::parent_of(path)));
    erase(path);
  }

  void sync() {
    for (const auto& change : std::exchange(unsynced, {})) change();
  }

  [[nodiscard]] std::uint64_t used_bytes() const {
    std::uint64_t bytes = 0;
    for (const auto& [path, inode] : live) bytes += inode->live.content.size();
    return bytes;
  }

  [[nodiscard]] std::uint64_t free_bytes() const {
    return capacity ? *capacity - std::min(*capacity, used_bytes()) : 1024 * 1024 * kMiB;
  }

  InodeTree live;
  InodeTree durable;
  std::vector<std::function<void()>> unsynced;
  std::array<Counter, 4> counters;
  Hook hook;
  std::function<std::int64_t()> clock;
  std::int64_t own_time_ns = kStartNs;
  std::uint64_t last_inode = 1;
  std::optional<std::uint64_t> capacity;
};

class MemoryDisk::OpenFile final : public carousel::File {
 public:
  OpenFile(std::shared_ptr<State> state, const std::string& path)
      : state_(std::move(state)), path_(path), inode_(state_->need(path, FileKind::kFile)) {}

  std::size_t read(std::uint64_t offset, ByteSpan out) override {
    state_->begin(Operation::kRead, path_);
    const std::string& content = inode_->live.content;
    return offset >= content.size() ? 0
                                    : content.copy(reinterpret_cast<char*>(out.data()), out.size(), offset);
  }
  void write(std::uint64_t offset, ByteView bytes) override {
    begin_growing_to(offset + bytes.size());
    state_->write(inode_, offset, text_of(bytes));
  }
  void truncate(std::uint64_t size) override {
    begin_growing_to(size);
    state_->change_inode(inode_, [size](InodeVersion& version) {
      version.content.resize(size);
      version.stat.mtime_ns = version.stat.ctime_ns;
    });
  }
  void set_attributes(std::uint16_t mode, std::int64_t mtime_ns) override {
    state_->begin(Operation::kWrite, path_);
    state_->set_attributes(inode_, mode, mtime_ns);
  }
  FileStat stat() override { return inode_->stat(); }

 private:
  void begin_growing_to(std::uint64_t size) {
    state_->begin(Operation::kWrite, path_);
    const std::uint64_t held = inode_->live.content.size();
    if (size > held && size - held > state_->free_bytes()) fail_at(path_, ENOSPC);
  }

  std::shared_ptr<State> state_;
  std::string path_;
  InodePtr inode_;
};

MemoryDisk::MemoryDisk() : state_(std::make_shared<State>()) {
  const InodeVersion top{{FileKind::kFolder, 0755, 0, kStartNs, kStartNs, 1}, ""};
  state_->live[""] = state_->durable[""] = std::make_shared<Inode>(Inode{top, top});
}

std::optional<FileStat> MemoryDisk::stat(const std::string& path) const {
  if (const int error = carousel::path_error(path)) fail_at(path, error);
  const InodePtr inode = inode_at(state_->live, path);
  return inode ? std::optional(inode->stat()) : std::nullopt;
}

std::vector<carousel::FolderEntry> MemoryDisk::list(const std::string& folder) const {
  state_->begin(Operation::kRead, folder);
  std::ignore = state_->need(folder, FileKind::kFolder);
  std::vector<carousel::FolderEntry> entries;
  for (auto [at, end] = entries_under(state_->live, folder); at != end; ++at) {
    if (carousel::parent_of(at->first) != folder) continue;
    entries.push_back({std::string(carousel::last_part_of(at->first)), at->second->stat()});
  }
  // So that nothing comes to rely on an order.
  std::reverse(entries.begin(), entries.end());
  return entries;
}

std::string MemoryDisk::read_link(const std::string& path) const {
  state_->begin(Operation::kRead, path);
  return state_->need(path, FileKind::kLink)->live.content;
}

std::unique_ptr<carousel::File> MemoryDisk::open_read(const std::string& path) const {
  return std::make_unique<OpenFile>(state_, path);
}

std::uint64_t MemoryDisk::free_bytes() const { return state_->free_bytes(); }

std::unique_ptr<carousel::File> MemoryDisk::open_write(const std::string& path) {
  state_->begin(Operation::kWrite, path);
  if (!state_->live.contains(path)) state_->create(path, FileKind::kFile, 0600);
  return open_read(path);
}

void MemoryDisk::make_folder(const std::string& path) {
  state_->begin(Operation::kWrite, path);
  if (!state_->live.contains(path)) state_->create(path, FileKind::kFolder, 0755);
  std::ignore = state_->need(path, FileKind::kFolder);
}

void MemoryDisk::make_link(const std::string& path, const std::string& target) {
  state_->begin(Operation::kWrite, path);
  state_->create(path, FileKind::kLink, 0777, target);
}

void MemoryDisk::set_attributes(const std::string& path, std::uint16_t mode, std::int64_t mtime_ns) {
  state_->begin(Operation::kWrite, path);
  state_->set_attributes(state_->need(path), mode, mtime_ns);
}

void MemoryDisk::rename(const std::string& from, const std::string& to) {
  state_->begin(Operation::kRename, to);
  const bool moves_folder = state_->need(from)->is(FileKind::kFolder);
  state_->need_parent(to);
  if (const InodePtr old = inode_at(state_->live, to); old && old->is(FileKind::kFolder) != moves_folder) {
    fail_at(to, moves_folder ? ENOTDIR : EISDIR);
  }
  state_->need_empty(to);
  state_->rename(from, to);
}

void MemoryDisk::remove(const std::string& path) {
  state_->begin(Operation::kWrite, path);
  state_->need_empty(path);
  state_->erase(path);
}

void MemoryDisk::sync() {
  state_->begin(Operation::kSync, "");
  state_->sync();
}

void MemoryDisk::put(const std::string& path, std::string_view content, std::uint16_t mode) {
  state_->clear_way(path);
  state_->create(path, FileKind::kFile, mode, std::string(content));
  state_->sync();
}

void MemoryDisk::put_folder(const std::string& path) {
  state_->ensure_folder(path);
  state_->sync();
}

void MemoryDisk::put_link(const std::string& path, const std::string& target) {
  state_->clear_way(path);
  state_->create(path, FileKind::kLink, 0777, target);
  state_->sync();
}

void MemoryDisk::edit(const std::string& path, std::uint64_t offset, std::string_view bytes) {
  state_->write(state_->need(path, FileKind::kFile), offset, bytes);
  state_->sync();
}

void MemoryDisk::corrupt(const std::string& path, std::uint64_t offset, std::string_view bytes) {
  state_->sync();
  const InodePtr inode = state_->need(path, FileKind::kFile);
  inode->live.overwrite(offset, bytes);
  inode->durable = inode->live;
}

void MemoryDisk::move(const std::string& from, const std::string& to) {
  state_->clear_way(to);
  state_->rename(from, to);
  state_->sync();
}

void MemoryDisk::erase(const std::string& path) {
  state_->erase(path);
  state_->sync();
}

std::optional<std::string> MemoryDisk::content(const std::string& path) const {
  const InodePtr inode = inode_at(state_->live, path);
  return inode && !inode->is(FileKind::kFolder) ? std::optional(inode->live.content) : std::nullopt;
}

MemoryDisk::Snapshot MemoryDisk::snapshot() const {
  Snapshot entries;
  for (const auto& [path, inode] : state_->live) {
    if (path.empty() || carousel::is_within(path, ".saracast")) continue;
    const FileStat& stat = inode->live.stat;
    entries[path] = {stat.kind, stat.mode, stat.mtime_ns, inode->live.content};
  }
  return entries;
}

std::uint64_t MemoryDisk::used_bytes() const { return state_->used_bytes(); }

std::uint64_t MemoryDisk::count(Operation operation) const {
  return state_->counters[static_cast<std::size_t>(operation)].count;
}

void MemoryDisk::cut_power(std::optional<std::uint64_t> seed) {
  Random random(seed.value_or(0));
  std::erase_if(state_->unsynced, [&](const auto&) { return !seed || random.chance(0.5); });
  state_->sync();
  state_->live = state_->durable;
  for (const auto& [path, inode] : state_->live) inode->live = inode->durable;
}

void MemoryDisk::fail_nth(Operation operation, std::uint64_t n, int error) {
  State::Counter& counter = state_->counters[static_cast<std::size_t>(operation)];
  counter.fail_at = counter.count + n;
  counter.error = error;
}

void MemoryDisk::set_hook(Hook hook) { state_->hook = std::move(hook); }

void MemoryDisk::set_capacity(std::uint64_t bytes) { state_->capacity = bytes; }

void MemoryDisk::set_clock(std::function<std::int64_t()> clock) { state_->clock = std::move(clock); }

}  // namespace saracast::testing
