#include "manifest/description.h"

#include <fmt/core.h>

#include "manifest/bodies.h"
#include "manifest/item_names.h"
#include "manifest/names.h"
#include "manifest/signature.h"

namespace saracast::manifest {
namespace {

// Of the Saracast- items. New items that an older receiver can ignore don't change it.
constexpr std::string_view kItemsVersion = "1";
// Shorter metadata stays readable in a capture, and would gain little.
constexpr std::size_t kGzipMetadataFromBytes = 1024;

void append_origin(std::string& metadata, const Origin& origin) {
  append_item(metadata, item::kVersion, kItemsVersion);
  append_item(metadata, item::kCarousel, fmt::format("{:016x}", raw(origin.carousel)));
  append_item(metadata, item::kChannel, percent_encode(origin.channel));
  append_item(metadata, item::kIdentity,
              fmt::format("{}/{}", raw(origin.identity.toi), raw(origin.identity.ciid)));
}

Identity read_identity(TextReader& reader) {
  const Toi toi{reader.number<std::uint32_t>()};
  reader.expect('/');
  return {toi, Ciid{reader.number<std::uint64_t>()}};
}

std::optional<Origin> read_origin(ItemReader& items) {
  const std::optional<std::string_view> version = items.text(item::kVersion);
  if (!version) return std::nullopt;
  if (*version != kItemsVersion) {
    items.refuse(fmt::format("the object has format version {}: upgrade saracast", excerpt(*version)));
  }
  const auto carousel = items.number<std::uint64_t>(item::kCarousel, 16);
  const auto identity = items.parsed(item::kIdentity, read_identity);
  const auto channel_text = items.text(item::kChannel);
  const auto channel = channel_text ? percent_decode(*channel_text) : std::nullopt;
  if (!carousel || !identity || !channel || channel->size() > kMaxChannelBytes) {
    items.refuse("the object's carousel, channel or identity is missing or bad");
    return std::nullopt;
  }
  return Origin{CarouselId{*carousel}, *channel, *identity};
}

void append_content(std::string& metadata, const Content& content) {
  if (content.size) append_item(metadata, item::kLength, std::to_string(*content.size));
  if (content.gzip) append_item(metadata, item::kEncoding, "gzip");
  if (content.sha256) append_item(metadata, item::kSha256, to_base64(*content.sha256));
  if (content.sha1) append_item(metadata, item::kSha1, to_base64(*content.sha1));
}

Content read_content(ItemReader& items) {
  const std::string_view encoding = items.text(item::kEncoding).value_or("identity");
  const Content content{
      .size = items.number<std::uint64_t>(item::kLength),
      .sha256 = items.digest<Sha256>(item::kSha256),
      .sha1 = items.digest<Sha1>(item::kSha1),
      .gzip = equal_ignoring_case(encoding, "gzip") || equal_ignoring_case(encoding, "x-gzip")};
  if (!content.gzip && !equal_ignoring_case(encoding, "identity")) {
    items.refuse(fmt::format("unknown Content-Encoding {}", excerpt(encoding)));
  }
  if (content.size > kMaxFileBytes) {
    items.refuse(fmt::format("the size {} is over the limit of {} bytes", *content.size, kMaxFileBytes));
  }
  return content;
}

// A signature is worth nothing over an object whose content could be exchanged.
void check_our_object(ItemReader& items, const Description& description) {
  const Content& content = description.content;
  if (!content.size || (!content.sha256 && !std::holds_alternative<Pack>(description.body))) {
    items.refuse("the object lacks its size or its SHA-256");
  }
}

}  // namespace

Bytes encode_head(const Description& description, const SigningKey* key) {
  Header header{.cid = std::holds_alternative<Cid>(description.body)};
  std::string& metadata = header.metadata;
  if (description.origin) append_origin(metadata, *description.origin);
  append_content(metadata, description.content);
  std::size_t random_bytes = 0;
  std::visit(Overloaded{[&](const Entry& entry) { append_entry(metadata, entry); },
                        [&](const Pack& pack) { random_bytes = append_pack(metadata, pack); },
                        [&](const Cid& cid) { append_cid(metadata, cid); }},
             description.body);
  const std::size_t random_from = metadata.size() - random_bytes;
  if (key != nullptr) key->sign(header);
  header.gzip_metadata = metadata.size() >= kGzipMetadataFromBytes;
  const bool data_follows = description.content.gzip || description.content.size != 0U;
  return encode_header(header, data_follows, metadata.size() - random_from);
}

Result<Description> describe(const Header& header) {
  Result<Items> parsed = parse_items(header.metadata);
  if (!parsed) return parsed.refusal();
  ItemReader items(std::move(*parsed));
  Description description{.origin = read_origin(items), .content = read_content(items)};
  Content& content = description.content;
  if (header.cid) {
    description.body = read_cid(items, content);
  } else if (items.text(item::kMembers)) {
    description.body = read_pack(items, content);
  } else {
    description.body = read_entry(items, content);
  }
  if (content.gzip && content.size > kMaxInflatedBytes) {
    items.refuse(fmt::format("the content inflates past the limit of {} bytes", kMaxInflatedBytes));
  }
  if (description.origin) check_our_object(items, description);
  if (items.refusal()) return *items.refusal();
  return description;
}

}  // namespace saracast::manifest
