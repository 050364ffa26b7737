// Every parser of manifest/.
#include "manifest/cid.h"
#include "manifest/names.h"
#include "manifest/pem.h"
#include "manifest/resolver.h"
#include "manifest/signature.h"
#include "tests/fuzz/objects.h"
#include "tests/fuzz/target.h"

namespace saracast::fuzz {
namespace {

enum ManifestAction : std::uint8_t {
  kRawObject,
  kSketchedObject,
  kNextList,
  kSavedResolver,
  kKeyText,
  kManifestActions
};

void check_description(manifest::Description description) {
  if (auto* entry = std::get_if<manifest::Entry>(&description.body)) {
    require(!manifest::check_name(entry->name), "an entry's name is safe");
    // More is accepted than a program may send.
    if (manifest::check_user_items(entry->metadata)) entry->metadata.clear();
  } else if (const auto* pack = std::get_if<manifest::Pack>(&description.body)) {
    for (const manifest::Member& member : pack->members)
      require(!manifest::check_name(member.name), "a member's name is safe");
  }
  const Result<manifest::Description> again = describe(*manifest::parse_header(encode_head(description)));
  require(again && *again == description, "a description round-trips");
}

void check_object(ByteView object) {
  const Result<manifest::Header> header = manifest::parse_header(object);
  if (!header) return;
  require(manifest::header_bytes_needed(object) == header->size, "a prefix tells the header's size");
  require(!signer_of(*header) || has_signature(*header), "only a signed header has a signer");
  const Result<manifest::Description> description = describe(*header);
  const Result<ByteView> data = object_data(*header, object);
  if (!description || !data) return;
  check_description(*description);

  if (const auto* cid = std::get_if<manifest::Cid>(&description->body)) {
    const Result<manifest::ObjectList> list = decode_cid_list(*description, *data);
    require(!list || session_tois(*cid, *list).count() >= cid->packs.size(), "every pack is a session");
  } else {
    Bytes inflated;
    const Result<ByteView> content = decode_content(description->content, *data, inflated, kMiB);
    require(!content || content->size() == description->content.size.value_or(content->size()),
            "content has its size");
  }
}

void check_list(manifest::Resolver& resolver, ByteView bytes) {
  ByteReader reader(bytes);
  const Ciid ciid{raw(resolver.instance().value_or(Ciid{})) + reader.u8()};
  const std::uint64_t issued = std::uint64_t{reader.u8()} << 28;
  const Result<manifest::ObjectList> list = manifest::parse_object_list(text_of(reader.take_rest()));
  if (!list) return;
  require(*manifest::parse_object_list(encode_object_list(*list)) == *list, "a list round-trips");

  const manifest::Renumbering changes = resolver.apply(ciid, *list, issued);
  RangeSet vacated = changes.withdrawn;
  for (const manifest::Move& move : changes.moves) {
    require(vacated.add({raw(move.from), std::uint64_t{raw(move.from)} + move.count}) == move.count,
            "no TOI moves twice, or moves and is withdrawn");
    require(list->tois.contains({raw(move.to), std::uint64_t{raw(move.to)} + move.count}),
            "objects move to listed TOIs");
  }
  for (const manifest::Equivalence& run : list->equivalences)
    require(resolver.admits(run.toi, run.first), "equivalences hold");
  require(*manifest::Resolver::load(resolver.save()) == resolver, "a resolver round-trips");
}

void check_key_text(std::string_view pem) {
  manifest::TrustedKeys keys;
  const bool is_public = !keys.add_pem(pem);
  require(!manifest::SigningKey::from_pem(pem) || !is_public, "no key is both private and public");
}

void run_manifest(ByteView input) {
  manifest::Resolver resolver;
  for (const Step& step : steps_of(input)) {
    switch (step.action % kManifestActions) {
      case kRawObject: check_object(step.bytes); break;
      case kSketchedObject: check_object(object_from_sketch(step.bytes)); break;
      case kNextList: check_list(resolver, step.bytes); break;
      case kSavedResolver:
        if (Result<manifest::Resolver> loaded = manifest::Resolver::load(step.bytes)) resolver = *loaded;
        break;
      default: check_key_text(text_of(step.bytes));
    }
  }
}

// The same on every run, as the corpus must be.
manifest::SigningKey sample_key() {
  // PKCS #8 for Ed25519 (RFC 8410), and then 32 zeros.
  Bytes der{0x30, 0x2E, 2, 1, 0, 0x30, 5, 6, 3, 0x2B, 0x65, 0x70, 4, 0x22, 4, 0x20};
  der.resize(der.size() + 32);
  return *manifest::SigningKey::from_pem(manifest::to_pem(manifest::kPrivateKeyLabel, der));
}

std::vector<Bytes> manifest_seeds() {
  std::vector<Bytes> seeds;
  for (const SampleObject& sample : sample_objects()) {
    add_step(seeds.emplace_back(), kSketchedObject, sample.sketch);
    add_step(seeds.emplace_back(), kRawObject, object_from_sketch(sample.sketch));
  }

  const manifest::SigningKey key = sample_key();
  add_step(seeds.emplace_back(), kKeyText, bytes_of(key.private_pem()));
  add_step(seeds.emplace_back(), kKeyText, bytes_of(key.public_pem()));
  manifest::Header header{.global_checksum = true, .metadata = "Content-Location: a\r\n"};
  key.sign(header);
  add_step(seeds.emplace_back(), kRawObject, encode_object(header, {}));

  manifest::Resolver resolver;
  resolver.apply(Ciid{2}, {RangeSet({10, 15})}, 0);
  Bytes& lists = seeds.emplace_back();
  add_step(lists, kSavedResolver, resolver.save());
  for (const char* list : {"\1\1"
                           "14,(100=10/2),(101=11/2)",
                           "\4\2"
                           "4294967290-4294967295,0-5,100,(7=11/2),(8=50/5)"}) {
    add_step(lists, kNextList, bytes_of(list));
  }
  return seeds;
}

}  // namespace

const Target kManifest{"manifest", run_manifest, manifest_seeds};

}  // namespace saracast::fuzz
