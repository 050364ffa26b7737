#pragma once

#include <doctest/doctest.h>

#include <algorithm>

#include "author.h"
#include "carousel/store/ledger.h"
#include "carousel/store/open_store.h"
#include "tests/support/memory_disk.h"
#include "tests/support/noise.h"
#include "tests/support/scratch_folder.h"

namespace saracast::testing {

namespace finding = carousel::finding;
using Names = std::vector<std::string>;

carousel::Fragment fragment_of(const Object& object, const std::vector<Range>& ranges);

// A store on a disk in memory, and what a transport would have made of its findings.
struct Rig {
  // Opens the store, or ends it without a flush and opens it again. The findings so far are forgotten.
  void start();
  [[nodiscard]] carousel::ObjectKey key_of(const Object& object) const { return {source, object.toi}; }
  [[nodiscard]] std::string ledger_path() const { return state.path("ledger.db"); }

  // All of these but arrive() flush.
  void arrive(const Object& object);
  void deliver(const Objects& objects);
  void complete(const Object& object, const std::vector<Range>& ranges);
  void examine(const Object& object, const std::vector<Range>& ranges);
  void announce(const Objects& objects);
  void flush();
  // Delivers the objects, and then a CID that lists them.
  void deliver_instance(const Objects& objects) { deliver(objects + Objects{author.cid(objects)}); }

  template <typename T>
  [[nodiscard]] std::vector<T> all() const {
    std::vector<T> found;
    for (const carousel::Finding& one : findings) {
      if constexpr (std::is_constructible_v<Event, T>) {
        const auto* event = std::get_if<Event>(&one);
        if (event && std::holds_alternative<T>(*event)) found.push_back(std::get<T>(*event));
      } else if (std::holds_alternative<T>(one)) {
        found.push_back(std::get<T>(one));
      }
    }
    return found;
  }
  template <typename T>
  [[nodiscard]] T last() const {
    const std::vector<T> found = all<T>();
    REQUIRE(!found.empty());
    return found.back();
  }
  // The last word on an object: "stored", "settled", "lost", or "" for none.
  [[nodiscard]] std::string fate(const Object& object) const;
  // Whether the last instance that was listed has finished without a failure.
  [[nodiscard]] bool is_whole() const;
  [[nodiscard]] std::uint64_t wanted() const { return last<finding::Listed>().wanted.count(); }
  [[nodiscard]] std::size_t notices(const std::string& code) const;
  [[nodiscard]] Names names() const;
  [[nodiscard]] std::string content(const std::string& name) const {
    return disk.content(name).value_or("(none)");
  }
  // Staged copies and spool logs.
  [[nodiscard]] std::size_t leftovers() const;

  Author author;
  CarouselId source{7};
  ReceiveOptions options;
  MemoryDisk disk;
  ScratchFolder state;
  // In memory. Without it, the store uses the file at ledger_path().
  std::shared_ptr<carousel::Database> ledger = carousel::storage::open_ledger("");
  std::unique_ptr<carousel::Store> store;
  std::vector<carousel::Finding> findings;

 private:
  void collect();
};

struct StartedRig : Rig {
  StartedRig() { start(); }
};

struct DeletingRig : Rig {
  DeletingRig() {
    options.delete_withdrawn = true;
    start();
  }
};

}  // namespace saracast::testing
