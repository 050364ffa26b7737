// What a first instance holds.
#include "manifest/signature.h"
#include "tests/unit/source/station.h"

namespace saracast::carousel {
namespace {

TEST_CASE_FIXTURE(Station, "objects carry every kind and size of entry") {
  SUBCASE("packed") {}
  SUBCASE("plain") { options.plain = true; }
  SUBCASE("compressed and signed") {
    options.compress = true;
    options.sign_key_file = scratch.write("key", manifest::SigningKey::generate().private_pem());
  }
  for (const std::uint64_t size : {0UL, 1UL, 256 * kKiB, 256 * kKiB + 1, kSliceBytes, kSliceBytes + 1}) {
    disk.put("sizes/" + std::to_string(size),
             size == kSliceBytes ? std::string(size, 'a') : noise(size, size));
  }
  disk.put("odd \xff\n%name", "text", 0600);
  disk.put_folder("empty");
  disk.put_link("link", "../nowhere");
  REQUIRE(refresh(true));
  CHECK(mirror() == disk.snapshot());
  CHECK(cid.packs.size() == (options.plain ? 0 : 1));
  CHECK((cid.ciid == Ciid{0} && cid.complete && cid.keep.empty()));
  CHECK(cid.bytes == 2 * kSliceBytes + 512 * kKiB + 7);
}

TEST_CASE_FIXTURE(Station, "a first refresh reads no file") {
  disk.put("small", "x");
  disk.put("large", noise(300'000, 1));
  REQUIRE(refresh());
  CHECK(disk.count(MemoryDisk::Operation::kRead) == 1);
}

TEST_CASE_FIXTURE(Station, "packs stay within their limits, and their headers within a pooled buffer") {
  for (int i = 0; i < 1100; ++i) disk.put("many/" + std::to_string(i), "");
  for (int i = 0; i < 9; ++i) disk.put("large/" + std::to_string(i), noise(256 * kKiB, i));
  for (int i = 0; i < 600; ++i) {
    std::string name = noise(250, i);
    for (char& letter : name) letter = static_cast<char>('a' + (letter & 15));
    disk.put("named/" + name, noise(4096, i));
  }
  REQUIRE(refresh());
  CHECK(mirror() == disk.snapshot());
  for (const Toi toi : tois()) CHECK(build(toi).bytes.size() <= Buffer::kPooledBytes);
}

TEST_CASE_FIXTURE(Station, "heavier files go first, in packs of their own") {
  options.priorities = {{"*.cfg", 3}, {"urgent", 5}};
  for (const char* name : {"a.bin", "b.cfg", "urgent/c.cfg"}) disk.put(name, name);
  const auto weights = [&] {
    std::vector<unsigned> result;
    for (const PlannedObject& object : instance->objects) result.push_back(object.weight);
    return result;
  };
  refresh_and_send();
  CHECK(weights() == std::vector<unsigned>{5, 3, 1});

  options.priorities = {{"c.cfg", 2}};
  restart();
  CHECK(refresh_and_send().whole.empty());
  CHECK(weights() == std::vector<unsigned>{2, 1, 1, 1});
}

TEST_CASE_FIXTURE(Station, "a watch sends the newest first") {
  options.watch = options.plain = true;
  for (const char* name : {"b", "c", "a"}) {
    now_ns += 1000;
    disk.put(name, name);
  }
  refresh();
  disk.put("relayed", "old, but new here");
  disk.set_attributes("relayed", 0644, 5);
  REQUIRE(refresh());
  Names order;
  for (const Toi toi : tois()) order.push_back(std::get<manifest::Entry>(build(toi).description.body).name);
  CHECK(order == Names{"relayed", "a", "c", "b"});
}

TEST_CASE_FIXTURE(Station, "filters keep the folders on the way to a match, and state is never sent") {
  options.filter = {.include = {"*.dat", "docs/guide"}, .exclude = {"tmp"}};
  for (const char* name : {"a/b/1.dat", "a/2.txt", "c/3.txt", "docs/guide/4", "docs/5", "tmp/6.dat",
                           ".saracast/7.dat", "a/.saracast/8.dat"}) {
    disk.put(name, name);
  }
  refresh();
  CHECK(names() == Names{"a", "a/b", "a/b/1.dat", "docs", "docs/guide", "docs/guide/4"});
  CHECK(last.failures.empty());
}

TEST_CASE_FIXTURE(Station, "additions take the place of scanned names, and end with their run") {
  const auto buffer = [](std::string_view text) { return std::make_shared<Bytes>(text.begin(), text.end()); };
  disk.put("one", "scanned");
  restart();
  publisher->add({.name = "one", .content = buffer("added")});
  publisher->add({.name = "two", .content = buffer("2"), .metadata = {{"Orbit", "41"}}});
  publisher->add({.name = "two/under", .content = buffer("no room")});
  CHECK_THROWS_AS(publisher->add({.name = "../out", .content = buffer("")}), std::invalid_argument);
  refresh_and_send();
  CHECK(mirror().at("one").content == "added");
  CHECK(std::get<manifest::Entry>(build(tois().back()).description.body).metadata ==
        Metadata{{"Orbit", "41"}});
  CHECK(failed_names() == Names{"two/under"});
  CHECK_FALSE(refresh());

  publisher->add({.name = "two", .content = buffer("3")});
  CHECK(refresh_and_send().whole == Names{"two"});
  publisher->remove("one");
  REQUIRE(refresh());
  CHECK(mirror().at("one").content == "scanned");

  restart();
  REQUIRE(refresh());
  CHECK(mirror() == disk.snapshot());
}

}  // namespace
}  // namespace saracast::carousel
