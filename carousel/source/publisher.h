#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/buffer.h"
#include "common/ids.h"
#include "saracast/events.h"
#include "saracast/options.h"

namespace saracast::carousel {

// An object that has a Saratoga session of its own: a pack, a slice or a single file.
struct PlannedObject {
  Toi toi{};
  // With its header and before compression, roughly.
  std::uint64_t bytes = 0;
  unsigned weight = 1;
  // Has gone out whole, in this run or an earlier one.
  bool sent_before = false;
};

struct Instance {
  InstanceInfo info;
  Toi cid_toi{};
  // The CID, as a compound object.
  Bytes cid;
  // In sending order: by weight, and then (when watching) the newest first.
  std::vector<PlannedObject> objects;
};

struct Refresh {
  // Null if it would be the one that this Publisher gave last, or is put off until files have settled.
  std::shared_ptr<const Instance> instance;
  // Every file that is left out now because it can't be read.
  std::vector<FileFailed> failures;
  std::vector<Notice> notices;
  // A file was left out because it is still changing: refresh again soon.
  bool unsettled = false;
  // The folders to watch, as absolute paths. Filled only when watching.
  std::vector<std::string> folders;
};

struct BuiltObject {
  // The compound object is buffer.view().subspan(offset). The same TOI always gives the same bytes.
  Buffer buffer;
  std::size_t offset = 0;
  // The length of its FCAST header.
  std::size_t head_bytes = 0;
  // All of its content went out in an earlier instance, under whatever name: its head may be enough.
  bool familiar = false;
};

// Something that a program added by hand, from a file or from memory.
struct Addition {
  std::string name;
  std::string path;
  std::shared_ptr<const Bytes> content;
  Metadata metadata;
};

// The sender's side of the disk: turns source paths into instances, and TOIs into bytes. Every call blocks.
// Any thread may call, and several build() calls may run beside each other and beside one refresh().
class Publisher {
 public:
  virtual ~Publisher() = default;

  [[nodiscard]] virtual CarouselId id() const = 0;
  // Both take effect at the next refresh().
  virtual void add(Addition addition) = 0;
  virtual void remove(const std::string& name) = 0;
  // Scans, and makes the result durable before returning it. Throws if the state can't be written.
  virtual Refresh refresh(bool complete) = 0;
  // Nothing if the object is withdrawn, or if a file of it has changed or failed: refresh() then.
  virtual std::optional<BuiltObject> build(Toi toi) = 0;
  // Records, cheaply, that these have gone out whole, together with the digests found so far.
  virtual void mark_sent(const std::vector<Toi>& tois) = 0;
};

}  // namespace saracast::carousel
