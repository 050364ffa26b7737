#pragma once

#include <optional>
#include <string>
#include <vector>

#include "manifest/cid.h"
#include "manifest/signature.h"

namespace saracast::testing {

struct Object {
  Toi toi{};
  Bytes bytes;
  std::size_t head_bytes = 0;
  std::uint32_t members = 0;
};
using Objects = std::vector<Object>;

struct Thing {
  std::string name;
  std::string content;
  manifest::Kind kind = manifest::Kind::kFile;
  std::uint16_t mode = 0640;
  std::int64_t mtime_ns = 1'000'000'007;
};

Thing folder_named(std::string name, std::uint16_t mode = 0750);
Thing link_to(std::string name, std::string target);

Objects operator+(Objects a, const Objects& b);

// A sender that is worked by hand, so that a test can make objects that a real one wouldn't.
struct Author {
  Object file(const Thing& thing);
  Objects slices(const Thing& thing, std::size_t slice_bytes);
  Object pack(const std::vector<Thing>& things);
  // Lists the objects, and begins the next instance.
  Object cid(const Objects& listed, const std::vector<manifest::Equivalence>& equivalences = {});
  // An object with just this metadata.
  Object bare(const std::string& metadata, const std::string& data);
  // The same bytes under a new TOI.
  Object renumber(Object object);

  CarouselId id{0xCA};
  std::string channel = "default";
  std::uint64_t ciid = 1;
  std::uint64_t issued = 100;
  bool foreign = false;
  bool compress = false;
  std::vector<std::string> keep;
  std::optional<manifest::SigningKey> key;

 private:
  Object make(manifest::Description description, const std::string& content);
  Object entry(const Thing& thing, const std::string& content, std::optional<manifest::Slice> slice);
  Toi issue() { return static_cast<Toi>(issued++); }
};

}  // namespace saracast::testing
