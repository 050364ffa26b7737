// The metadata items that have a meaning here. docs/formats.md describes their values.
#pragma once

#include <string_view>

namespace saracast::manifest::item {

// RFC 6968, 2.2 and 3.3.
inline constexpr std::string_view kLocation = "Content-Location";
inline constexpr std::string_view kLength = "Content-Length";
inline constexpr std::string_view kEncoding = "Content-Encoding";
inline constexpr std::string_view kSha1 = "Fcast-Obj-Digest-SHA1";
inline constexpr std::string_view kSha256 = "Fcast-Obj-Digest-SHA256";
inline constexpr std::string_view kSliceCount = "Fcast-Obj-Slice-Nb";
inline constexpr std::string_view kSliceIndex = "Fcast-Obj-Slice-Idx";
inline constexpr std::string_view kSliceOffset = "Fcast-Obj-Slice-Offset";
inline constexpr std::string_view kComplete = "Fcast-CID-Complete";
inline constexpr std::string_view kCiid = "Fcast-CID-ID";

// Ours.
inline constexpr std::string_view kVersion = "Saracast-Version";
inline constexpr std::string_view kCarousel = "Saracast-Carousel";
inline constexpr std::string_view kChannel = "Saracast-Channel";
inline constexpr std::string_view kIdentity = "Saracast-Identity";
inline constexpr std::string_view kKind = "Saracast-Kind";
inline constexpr std::string_view kMode = "Saracast-Mode";
inline constexpr std::string_view kMtime = "Saracast-Mtime";
inline constexpr std::string_view kFileSize = "Saracast-File-Size";
inline constexpr std::string_view kMembers = "Saracast-Members";
inline constexpr std::string_view kMemberDigests = "Saracast-Member-Digests";
inline constexpr std::string_view kFiles = "Saracast-Files";
inline constexpr std::string_view kBytes = "Saracast-Bytes";
inline constexpr std::string_view kIssued = "Saracast-Issued";
inline constexpr std::string_view kPacks = "Saracast-Packs";
inline constexpr std::string_view kKeep = "Saracast-Keep";
inline constexpr std::string_view kSignature = "Saracast-Signature";

}  // namespace saracast::manifest::item
