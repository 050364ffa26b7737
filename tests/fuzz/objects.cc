#include "tests/fuzz/objects.h"

#include <fmt/core.h>

#include "common/digest.h"
#include "manifest/gzip.h"
#include "manifest/header.h"
#include "manifest/text.h"

namespace saracast::fuzz {
namespace {

enum SketchFlag : std::uint8_t {
  kSketchCid = 1,
  kSketchGlobal = 2,
  kSketchGzipMetadata = 4,
  kSketchGzipData = 8
};

void fill_in(std::string& metadata, char mark, const std::string& value) {
  if (const std::size_t at = metadata.find(mark); at != std::string::npos) metadata.replace(at, 1, value);
}

SampleObject foreign_sample(std::uint32_t toi, std::uint8_t flags, std::string_view metadata,
                            std::string_view data) {
  const std::string text = fmt::format("{:c}{}{}{}", flags, metadata, '\0', data);
  return {toi, Bytes(text.begin(), text.end())};
}

SampleObject our_sample(std::uint32_t toi, unsigned ciid, std::uint8_t flags, std::string_view items,
                        std::string_view data) {
  const std::string metadata = fmt::format(
      "Saracast-Version:1\nSaracast-Carousel:1\nSaracast-Channel:default\nSaracast-Identity:{}/{}\n"
      "Content-Length:#\nFcast-Obj-Digest-SHA256:$\n{}",
      toi, ciid, items);
  return foreign_sample(toi, flags, metadata, data);
}

std::string slice_items(unsigned index) {
  return fmt::format(
      "Content-Location:big\nFcast-Obj-Slice-Nb:2\nFcast-Obj-Slice-Idx:{}\nFcast-Obj-Slice-Offset:{}\n",
      index, 2000 * index);
}

std::string pack_items(std::string_view members, std::initializer_list<std::string_view> contents) {
  Bytes digests;
  for (const std::string_view content : contents) ByteWriter(digests).put(sha256(bytes_of(content)));
  return fmt::format("Saracast-Members:{}\nSaracast-Member-Digests:{}\n", members,
                     manifest::to_base64(digests));
}

}  // namespace

Bytes object_from_sketch(ByteView sketch) {
  ByteReader reader(sketch);
  const std::uint8_t flags = reader.u8();
  manifest::TextReader text(text_of(reader.take_rest()));
  manifest::Header header{(flags & kSketchCid) != 0, (flags & kSketchGlobal) != 0,
                          (flags & kSketchGzipMetadata) != 0, std::string(text.until('\0'))};
  const ByteView data = sketch.subspan(std::min(sketch.size(), header.metadata.size() + 2));
  fill_in(header.metadata, '#', std::to_string(data.size()));
  fill_in(header.metadata, '$', manifest::to_base64(sha256(data)));
  return encode_object(header, (flags & kSketchGzipData) != 0 ? ByteView(manifest::gzip(data)) : data);
}

std::vector<SampleObject> sample_objects() {
  const std::string file_size = "Saracast-File-Size:2002\n";
  return {
      our_sample(9, 0, kSketchCid, "Fcast-CID-ID:0\nSaracast-Issued:9\nSaracast-Packs:1+3\n", "1-8"),
      our_sample(1, 0, kSketchGzipMetadata,
                 pack_items("d755 5 0 d,f644 -1 3 d/a%20b,l777 0 1 l", {"abc", "d"}), "abcd"),
      our_sample(5, 0, 0, slice_items(0) + file_size, std::string(2000, '0')),
      our_sample(6, 0, 0, slice_items(1) + file_size, "45"),
      our_sample(
          7, 0, kSketchGzipData,
          "Content-Location:d/z\nContent-Encoding:gzip\nSaracast-Mode:600\nSaracast-Mtime:-7\nOrbit:1\n",
          "zzzz"),
      our_sample(8, 0, 0, "Content-Location:up\nSaracast-Kind:link\n", ".."),
      our_sample(13, 1, kSketchCid,
                 "Fcast-CID-ID:1\nFcast-CID-Complete:1\nSaracast-Packs:10+1\nSaracast-Keep:big\n",
                 "10-12,(11=3/0)"),
      our_sample(10, 1, 0, pack_items("f644 4 3 d/a%20b", {"abc"}), "abc"),
      our_sample(12, 1, 0, "Content-Location:up/x\n", "x"),
      foreign_sample(20, kSketchGlobal, "Content-Location: example_1.txt\r\n", "hello"),
      foreign_sample(22, 0, slice_items(1), "45"),
      foreign_sample(21, 0, slice_items(0), std::string(2000, '0')),
      foreign_sample(23, kSketchCid | kSketchGlobal, "Fcast-CID-Complete: 1\r\n", "20,21,22"),
  };
}

}  // namespace saracast::fuzz
