// What an object is, as its header tells: an entry (a file, slice, folder or link), a pack, or a CID.
#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "manifest/content.h"
#include "manifest/header.h"
#include "manifest/metadata.h"
#include "manifest/object_list.h"

namespace saracast::manifest {

class SigningKey;

// Where one of our objects belongs. A foreign object has none.
struct Origin {
  CarouselId carousel{};
  std::string channel;
  Identity identity;

  bool operator==(const Origin&) const = default;
};

enum class Kind : std::uint8_t { kFile, kFolder, kLink };

// "file", "folder" or "link".
std::string_view name_of(Kind kind);

struct Slice {
  std::uint32_t count = 1;
  std::uint32_t index = 0;
  std::uint64_t offset = 0;
  // The size of the whole file. Our slices give it, foreign ones don't.
  std::optional<std::uint64_t> file_size;

  bool operator==(const Slice&) const = default;
};

// A file, a slice of one, a folder or a link, as an object of its own.
struct Entry {
  // Passes check_name().
  std::string name;
  Kind kind = Kind::kFile;
  // Within 0777: other bits are dropped, on the way out and on the way in.
  std::optional<std::uint16_t> mode;
  std::optional<std::int64_t> mtime_ns;
  // Only if the file has several. A foreign slice's Content-Length may be its own or the whole file's, so
  // its Content has no size.
  std::optional<Slice> slice;
  // Content-Type and the user's own items. When encoding, they must pass check_user_items().
  Items metadata;

  bool operator==(const Entry&) const = default;
};

struct Member {
  // Passes check_name().
  std::string name;
  Kind kind = Kind::kFile;
  std::uint16_t mode = 0;
  std::int64_t mtime_ns = 0;
  // Of its content: a link's is its target, and a folder's is empty. Empty content's digest isn't sent.
  std::uint64_t size = 0;
  Sha256 sha256{};

  bool operator==(const Member&) const = default;
};

// Member i of the pack with TOI p has the TOI p + 1 + i. The Content's size is the sum of theirs.
struct Pack {
  std::vector<Member> members;

  bool operator==(const Pack&) const = default;
};

struct ListedPack {
  Toi toi{};
  std::uint32_t members = 0;

  bool operator==(const ListedPack&) const = default;
};

// The metadata of a CID. A foreign one gives the first two at most.
struct Cid {
  Ciid ciid{};
  bool complete = false;
  std::uint64_t files = 0;
  std::uint64_t bytes = 0;
  // How many TOIs the carousel has issued in its life.
  std::optional<std::uint64_t> issued;
  // Any order is kept. That of their TOIs is the most compact.
  std::vector<ListedPack> packs;
  // Nothing at or under these names is to be deleted. The empty name stands for everything.
  std::vector<std::string> keep;

  bool operator==(const Cid&) const = default;
};

struct Description {
  std::optional<Origin> origin;
  Content content;
  std::variant<Entry, Pack, Cid> body;

  bool operator==(const Description&) const = default;
};

// All that goes before the data: the header, signed if there is a key, and padded unless the content's size
// is zero. Equal arguments give equal bytes.
Bytes encode_head(const Description& description, const SigningKey* key = nullptr);

// Every name in the result is safe, and every size within limits.h. The signature is not looked at: that is
// for TrustedKeys::check().
Result<Description> describe(const Header& header);

}  // namespace saracast::manifest
