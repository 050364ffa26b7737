
#include "carousel/store/arrival.h"
#include "rig.h"

namespace saracast::testing {
namespace {

TEST_CASE_FIXTURE(StartedRig, "a torn log is cut at its last whole record") {
  const Object object = author.file({"a", noise(3000, 1)});
  store->spool(key_of(object), fragment_of(object, {{0, 1000}, {1000, 2000}}));
  const auto log = disk.list(carousel::storage::kSpoolFolder).at(0);
  const std::string path = std::string(carousel::storage::kSpoolFolder) + "/" + log.name;
  SUBCASE("short") { disk.open_write(path)->truncate(log.stat.size - 1); }
  SUBCASE("wrong") { disk.corrupt(path, log.stat.size - 9, "????"); }
  start();
  CHECK(last<finding::Spooled>().bytes == RangeSet({0, 1000}));
  store->spool(key_of(object), fragment_of(object, {{1000, 1500}}));
  complete(object, {{1500, UINT64_MAX}});
  CHECK(content("a") == noise(3000, 1));
}

TEST_CASE_FIXTURE(StartedRig, "merged logs that contradict each other cost the object, once") {
  const Object right = author.file({"a", noise(3000, 1)});
  const Object wrong{Toi{5}, Bytes(right.bytes.size(), 1)};
  store->spool(key_of(right), fragment_of(right, {{0, 2000}}));
  store->spool(key_of(wrong), fragment_of(wrong, {{1500, UINT64_MAX}}));
  store->merge(key_of(wrong), key_of(right));
  complete(right, {});
  CHECK(fate(right) == "lost");
  CHECK(leftovers() == 0);
  deliver({right});
  CHECK(content("a") == noise(3000, 1));
}

TEST_CASE_FIXTURE(StartedRig, "past its limits the spool drops what has waited longest") {
  carousel::storage::SpoolLimits limits;
  SUBCASE("objects") { limits.objects = 2; }
  SUBCASE("bytes") { limits.bytes = 3500; }
  carousel::storage::Room room(disk);
  carousel::storage::Reporter reporter;
  carousel::storage::Spool spool(disk, room, reporter, limits);
  const Object object{Toi{}, Bytes(1000)};
  for (const std::uint32_t toi : {1, 2, 1, 3})
    spool.append({source, Toi{toi}}, fragment_of(object, {{0, 1000}}));
  CHECK(spool.tois_of(source) == std::vector{Toi{1}, Toi{3}});
  findings = reporter.take();
  CHECK(last<finding::Lost>().tois == RangeSet({2, 3}));
  CHECK(notices("spool-full") == 1);
}

TEST_CASE_FIXTURE(StartedRig, "an object too large for memory is streamed from its log, in order") {
  carousel::storage::Room room(disk);
  carousel::storage::Reporter reporter;
  carousel::storage::Spool spool(disk, room, reporter);
  const std::string text = noise(kMiB + 1, 1);
  const auto piece_at = [&](std::uint64_t index) {
    return carousel::Fragment{Buffer::copy_of(bytes_of(text)),
                              {{index * text.size(), static_cast<std::uint32_t>(text.size())}},
                              32 * text.size()};
  };
  for (std::uint64_t index = 32; index-- > 0;) {
    if (index != 20) spool.append({}, piece_at(index));
  }
  const carousel::Fragment last = piece_at(20);
  carousel::storage::Arrival arrival(spool, {}, last);
  CHECK(arrival.is_whole());
  CHECK(arrival.prefix().size() < 17 * kMiB);
  std::size_t matched = arrival.prefix().size();
  CHECK(arrival.stream(matched, [&](ByteView bytes) {
    if (text.compare(matched % text.size(), bytes.size(), text_of(bytes)) == 0) matched += bytes.size();
  }));
  CHECK(matched == arrival.size());
}

}  // namespace
}  // namespace saracast::testing
