#include <doctest/doctest.h>

#include "manifest/cid.h"
#include "manifest/signature.h"
#include "saracast/tools.h"
#include "tests/support/scratch_folder.h"

namespace saracast::manifest {
namespace {

Inspection inspect_bytes(ByteView object) {
  return inspect(ScratchFolder().write("object", text_of(object)));
}

std::string field(const Inspection& inspection, std::string_view label) {
  for (const auto& [name, value] : inspection.fields) {
    if (name == label) return value;
  }
  return "absent";
}

TEST_CASE("inspect explains a foreign object, and checks its global checksum") {
  Bytes object = encode_object(
      {.global_checksum = true, .metadata = "Content-Location: a%20b\r\nContent-Type: text/plain\r\n"},
      bytes_of("hello"));
  const Inspection inspection = inspect_bytes(object);
  CHECK(inspection.problem.empty());
  CHECK(field(inspection, "type") == "file");
  CHECK(field(inspection, "name") == "a b");
  CHECK(field(inspection, "signed_by") == "nobody");
  CHECK(inspection.metadata == Metadata{{"Content-Type", "text/plain"}});
  object.back() ^= 1;
  CHECK(inspect_bytes(object).problem == "the object's checksum is wrong");
}

TEST_CASE("inspect lists a pack's members, and names a damaged one") {
  const Pack pack{
      {{"logs", Kind::kFolder, 0755}, {"logs/a", Kind::kFile, 0644, 5, 3, sha256(bytes_of("abc"))}}};
  Bytes object = encode_head({.content = {.size = 3}, .body = pack});
  ByteWriter(object).put(bytes_of("abc"));
  CHECK(inspect_bytes(object).problem.empty());
  object.back() ^= 1;
  const Inspection inspection = inspect_bytes(object);
  REQUIRE(inspection.members.size() == 2);
  CHECK(inspection.members[0].kind == "folder");
  CHECK(inspection.members[1].sha256.starts_with("ba7816bf"));
  CHECK(inspection.problem.find("logs/a") != std::string::npos);
}

TEST_CASE("inspect explains a signed CID") {
  const SigningKey key = SigningKey::generate();
  const ObjectList list{RangeSet({97, 105}), {{Toi{100}, {Toi{10}, Ciid{2}}, 5}}};
  const Inspection inspection =
      inspect_bytes(encode_cid({CarouselId{1}, "maps", {Toi{105}, Ciid{3}}}, {Ciid{3}, true}, list, &key));
  CHECK(inspection.problem.empty());
  CHECK(field(inspection, "channel") == "maps");
  CHECK(field(inspection, "tois") == "97-104");
  CHECK(field(inspection, "equivalences") == "100-104=10-14/2");
  CHECK(field(inspection, "signed_by") == fingerprint(key.public_key()));
}

TEST_CASE("inspect says why something is no object") {
  CHECK(inspect_bytes({}).problem == "the object is shorter than an FCAST header");
  CHECK(inspect_bytes(bytes_of("just some text")).problem == "unknown FCAST version 3");
}

}  // namespace
}  // namespace saracast::manifest
