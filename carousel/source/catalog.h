// What a carousel holds: which version of which file travels under which TOI.
#pragma once

#include <map>

#include "carousel/source/open_publisher.h"
#include "common/digest.h"
#include "manifest/object_list.h"

namespace saracast::carousel::publishing {

// Where content is read from.
struct Source {
  SourcePath path;
  // Its place among the paths to send. Unset: it is an Addition, and `path` is that one file.
  std::optional<std::uint32_t> index;
  std::shared_ptr<const Bytes> content;
  Metadata metadata;
  // Names under `path` that are the sender's own state.
  std::vector<std::string> hidden;
};
using SourcePtr = std::shared_ptr<const Source>;

// One version of a file, folder or link.
struct Item {
  std::string name;
  FileStat stat;
  SourcePtr source;

  [[nodiscard]] bool is_addition() const { return !source->index; }
  // Within the folder of its source.
  [[nodiscard]] const std::string& disk_path() const { return is_addition() ? source->path.name : name; }
  bool operator==(const Item&) const = default;
};

// One, if it is empty.
std::size_t slice_count(const Item& item);

// What is known of the content of one slice, or of one member of a pack.
struct Part {
  Sha256 sha256{};
  // Tells, at a tenth of the digest's cost, whether a later read gave the same bytes.
  std::uint32_t crc32c = 0;
  bool hashed = false;
  bool sent = false;
};

// Parts of a parcel that were first sent under other TOIs.
struct Carried {
  std::uint32_t part = 0;
  std::uint32_t count = 1;
  manifest::Identity first;
};

// A run of TOIs that is issued and withdrawn as one: a pack with its members, or an item with its slices.
// Once it is in a catalog only `parts` changes.
struct Parcel {
  // How many TOIs the carousel issued before its first. Unlike a TOI, this never wraps.
  std::uint64_t serial = 0;
  // The instance that first listed it.
  Ciid ciid{};
  bool is_pack = false;
  std::vector<Item> items;
  std::vector<Part> parts;
  // By rising `part`.
  std::vector<Carried> carried;

  [[nodiscard]] std::size_t session_count() const { return is_pack ? 1 : parts.size(); }
  [[nodiscard]] std::size_t toi_count() const { return parts.size() + (is_pack ? 1 : 0); }
  [[nodiscard]] std::uint64_t serial_of_part(std::size_t part) const {
    return serial + part + (is_pack ? 1 : 0);
  }
  [[nodiscard]] std::span<Part> parts_of(std::size_t session) {
    return is_pack ? std::span(parts) : std::span(parts).subspan(session, 1);
  }
  [[nodiscard]] std::uint64_t content_bytes(std::size_t session) const;
  [[nodiscard]] bool all_sent() const;
};
using ParcelPtr = std::shared_ptr<Parcel>;

// What a carousel remembers beside its parcels.
struct Ledger {
  CarouselId id{};
  Toi first_toi{};
  // The last TOI issued is the current CID's. Zero: there is no instance yet.
  std::uint64_t issued = 0;
  Ciid ciid{};
  Sha256 cid_sha256{};
  // All beside the files that decides an object's bytes.
  std::string shape;
  // For each path to send, whether it had entries when it was last seen with consent to what it held.
  std::vector<bool> occupied;

  [[nodiscard]] Toi toi_of(std::uint64_t serial) const {
    return first_toi + static_cast<std::uint32_t>(serial);
  }
  [[nodiscard]] manifest::Identity identity_of(const Parcel& parcel, std::size_t part) const;
};

// The start of a digest. A false match costs a receiver one request.
using Fingerprint = std::uint64_t;
Fingerprint fingerprint_of(const Part& part);

// Content that went out and was then withdrawn: by the instance that withdrew it and, for a file that
// receivers were told to keep, its name.
using Retired = std::map<std::pair<Ciid, std::string>, std::vector<Fingerprint>>;

struct Catalog {
  struct Session {
    ParcelPtr parcel;
    std::size_t index = 0;
  };

  Ledger ledger;
  // By rising serial.
  std::vector<ParcelPtr> parcels;
  Retired retired;

  [[nodiscard]] std::optional<Session> find(std::uint64_t serial) const;
  [[nodiscard]] std::optional<Session> find(Toi toi) const;
  [[nodiscard]] bool holds(const ParcelPtr& parcel) const;
};

// The content that has gone out, as of one moment.
class FamiliarContent {
 public:
  FamiliarContent() = default;
  explicit FamiliarContent(const Catalog& catalog);

  [[nodiscard]] bool empty() const { return sorted_.empty(); }
  [[nodiscard]] bool contains(const Part& part) const;

 private:
  std::vector<Fingerprint> sorted_;
};

}  // namespace saracast::carousel::publishing
