// What a sender or a receiver tells its owner. Names and texts may come from the network and hold any
// bytes: escape them for wherever they are shown.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

namespace saracast {

// Metadata items of an object, as name and value.
using Metadata = std::vector<std::pair<std::string, std::string>>;

// The sockets are open.
struct Started {
  std::string interface;
  std::string group;
};

// Something that the user should know, in words.
struct Notice {
  enum class Level { kDetail, kInfo, kWarning, kError };
  Level level = Level::kInfo;
  // A stable name for scripts, such as "link-down".
  std::string code;
  std::string text;
};

struct InstanceInfo {
  // Sixteen hexadecimal digits.
  std::string carousel;
  std::uint64_t instance = 0;
  // Both are zero if the sender doesn't say. Folders and links count as files.
  std::uint64_t files = 0;
  std::uint64_t bytes = 0;
  // No further instance is to follow.
  bool complete = false;
};

// A sender has begun an instance, or a receiver has heard of one.
struct InstanceBegun : InstanceInfo {};
// All of an instance is safely on the receiver's disk.
struct InstanceWhole : InstanceInfo {};

// A file or link has appeared under its name: whole, verified and synced.
struct FilePublished {
  // Relative to the receiver's folder.
  std::string name;
  std::uint64_t bytes = 0;
  // The Content-Type, and the items that the sender's program attached.
  Metadata metadata;
};

struct FileRemoved {
  std::string name;
};

// A file could not be read, or could not be put in place.
struct FileFailed {
  std::string name;
  std::string reason;
};

// A receiver, as its sender sees it.
struct ReceiverInfo {
  enum class State {
    kReceiving,
    // Holds the current instance.
    kWhole,
    // Has given up on part of the current instance.
    kFailed,
    // Left or fell silent before it had finished.
    kGone,
    // Expected by name, and never heard.
    kMissing,
  };
  std::string name;
  std::string address;
  State state = State::kReceiving;
  // The last instance that it confirmed, if `has_instance`.
  bool has_instance = false;
  std::uint64_t instance = 0;
  // Shares from 0 to 1.
  double progress = 0;
  double loss = 0;
  std::uint64_t rate = 0;
  double round_trip_seconds = 0;
  // What it says is wrong, such as a full disk.
  std::string trouble;
};

// A receiver has appeared, or its state or trouble has changed.
struct ReceiverChanged : ReceiverInfo {};

using Event = std::variant<Started, Notice, InstanceBegun, InstanceWhole, FilePublished, FileRemoved,
                           FileFailed, ReceiverChanged>;

struct SendStatus {
  InstanceInfo instance;
  double seconds = 0;
  // How far the current cycle has come, from 0 to 1, and how many are finished.
  double progress = 0;
  std::uint64_t cycles = 0;
  // IP bytes: all that were sent, those of them sent on request, and those that came back.
  std::uint64_t sent_bytes = 0;
  std::uint64_t repair_bytes = 0;
  std::uint64_t feedback_bytes = 0;
  std::uint64_t ignored_packets = 0;
  // Over the last moments.
  std::uint64_t rate = 0;
  // The receiver that sets the rate, if one does, and why.
  std::string limited_by;
  std::string limit_reason;
  std::uint32_t expected = 0;
  std::vector<ReceiverInfo> receivers;
  std::uint64_t failed_files = 0;
};

struct ReceiveStatus {
  // Of the carousel that was last heard of, if `has_instance`.
  bool has_instance = false;
  InstanceInfo instance;
  double seconds = 0;
  double progress = 0;
  double loss = 0;
  std::uint64_t rate = 0;
  std::uint64_t received_bytes = 0;
  std::uint64_t feedback_bytes = 0;
  std::uint64_t ignored_packets = 0;
  // Dropped by this host, for want of buffer space.
  std::uint64_t dropped_packets = 0;
  std::uint64_t published_files = 0;
  std::uint64_t published_bytes = 0;
  std::uint64_t removed_files = 0;
  std::uint64_t failed_files = 0;
};

template <typename Status>
struct Outcome {
  // All that was asked for was delivered.
  bool delivered = false;
  // If not, why not.
  std::string reason;
  Status status;
};

// All are optional, run on the loop's thread, and must neither throw nor destroy the object that calls them.
template <typename Status>
struct Callbacks {
  std::function<void(const Event&)> on_event;
  // About four times a second.
  std::function<void(const Status&)> on_progress;
  // Once, and last.
  std::function<void(const Outcome<Status>&)> on_finished;
};

}  // namespace saracast
