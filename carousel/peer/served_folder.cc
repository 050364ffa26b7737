#include "carousel/peer/served_folder.h"

#include <algorithm>

#include "carousel/disk/path.h"
#include "carousel/peer/file_sink.h"
#include "carousel/peer/pipe.h"
#include "manifest/names.h"

namespace saracast::carousel::peering {
namespace {

using transport::StatusCode;

// Stands in for a source until the reader's lane has found out what a name leads to.
class LookedUpSource final : public unicast::Source {
 public:
  // Runs on the loop's thread.
  using Make = std::function<std::unique_ptr<Source>()>;

  LookedUpSource(Executor& lane, std::function<Make()> look_up) {
    const auto make = std::make_shared<Make>();
    chores_.run(
        lane, [make, look_up = std::move(look_up)] { *make = look_up(); },
        [this, make] { found_ = (*make)(); });
  }

  [[nodiscard]] const std::optional<unicast::Verdict>& verdict() const override {
    return found_ ? found_->verdict() : chores_.verdict();
  }
  [[nodiscard]] const transport::MetadataPacket* metadata() const override {
    return found_ ? found_->metadata() : nullptr;
  }
  [[nodiscard]] std::optional<std::uint64_t> size() const override { return found_->size(); }
  ByteView read(std::uint64_t offset) override { return found_->read(offset); }
  void release(std::uint64_t offset) override { found_->release(offset); }
  void remove_original() override { found_->remove_original(); }

 private:
  std::unique_ptr<Source> found_;
  Chores chores_{StatusCode::kCannotSend};
};

class Removal final : public unicast::Task {
 public:
  Removal(Executor& lane, Executor::Job remove) { chores_.run_last(lane, std::move(remove)); }
  [[nodiscard]] const std::optional<unicast::Verdict>& verdict() const override { return chores_.verdict(); }

 private:
  Chores chores_{StatusCode::kNotDeleted};
};

LookedUpSource::Make block_source_of(const Lanes& lanes, Original original) {
  return [&lanes, original = std::move(original)] { return std::make_unique<BlockSource>(lanes, original); };
}

FolderEntry find_served(const PeerFolder& folder, const std::string& name) {
  if (name.empty()) {
    if (std::optional<FolderEntry> oldest = folder.oldest_file()) return *oldest;
  } else if (const std::optional<FileStat> stat = folder.disk().stat(name)) {
    return {name, *stat};
  }
  throw SessionError(StatusCode::kNotFound, describe(StatusCode::kNotFound));
}

}  // namespace

ServedFolder::ServedFolder(const Lanes& lanes, std::shared_ptr<PeerFolder> folder,
                           const std::vector<std::string>& unreliable)
    : lanes_(lanes), folder_(std::move(folder)), unreliable_(unreliable.begin(), unreliable.end()) {}

// To a peer, the folder is the root.
Result<std::string> ServedFolder::resolve(std::string_view path) const {
  std::string name;
  while (!path.empty()) {
    const std::string_view part = path.substr(0, path.find('/'));
    if (part != ".") name = join_path(name, part);
    path.remove_prefix(std::min(part.size() + 1, path.size()));
  }
  if (const std::optional<Refusal> refusal = manifest::check_name(name); refusal && !name.empty())
    return *refusal;
  return name;
}

std::unique_ptr<unicast::Source> ServedFolder::read(const std::string& name) {
  return std::make_unique<LookedUpSource>(
      lanes_.reader,
      [&lanes = lanes_, folder = folder_, patterns = unreliable_, name]() -> LookedUpSource::Make {
        const FolderEntry found = find_served(*folder, name);
        const bool unreliable = std::any_of(patterns.begin(), patterns.end(), [&](const Pattern& pattern) {
          return pattern.covers(found.name);
        });
        if (found.stat.kind != FileKind::kFile) {
          return [&lanes, pipe = std::make_shared<Pipe>(folder->open_pipe(name), name), name, unreliable] {
            return std::make_unique<PipeSource>(lanes, pipe, name, unreliable);
          };
        }
        transport::DirectoryEntry entry = folder->entry_for(found.name, found.stat);
        entry.tolerates_errors |= unreliable;
        return block_source_of(lanes, folder->open_file(found.name, found.stat, std::move(entry)));
      });
}

std::unique_ptr<unicast::Source> ServedFolder::list(const std::string& name, std::uint64_t largest) {
  return std::make_unique<LookedUpSource>(lanes_.reader, [&lanes = lanes_, folder = folder_, name, largest] {
    return block_source_of(lanes, folder->list(name, largest));
  });
}

std::unique_ptr<unicast::Sink> ServedFolder::write(const std::string& name,
                                                   const transport::MetadataPacket& metadata) {
  return std::make_unique<FileSink>(lanes_, folder_, name, metadata);
}

std::unique_ptr<unicast::Task> ServedFolder::remove(const std::string& name) {
  return std::make_unique<Removal>(lanes_.writer, [folder = folder_, name] { folder->remove(name); });
}

}  // namespace saracast::carousel::peering
