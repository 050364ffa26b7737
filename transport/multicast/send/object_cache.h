#pragma once

#include <list>
#include <map>
#include <optional>

#include "transport/multicast/send/programme.h"

namespace saracast::transport {

// Keeps the objects last used, for repairs, and loads the others again when they are needed.
class ObjectCache {
 public:
  // Drops all but the CID, which is always at hand.
  void set_programme(const Programme& programme);
  void put(Toi toi, std::shared_ptr<const SessionBytes> object);

  // Null if the object isn't here. Then it is loaded, as soon as there is room among the loads.
  std::shared_ptr<const SessionBytes> fetch(Toi toi);
  std::optional<Load> poll_load();
  // Returns whether this answered one of the cache's loads.
  bool handle_loaded(const Loaded& loaded);

 private:
  struct Entry {
    Toi toi{};
    std::shared_ptr<const SessionBytes> object;
  };

  Entry cid_;
  // The last used comes first.
  std::list<Entry> entries_;
  std::map<Toi, std::list<Entry>::iterator> index_;
  std::size_t bytes_ = 0;
  // Until a repair is needed little is kept, so that buffers are reused while still in the processor's cache.
  bool needed_ = false;
  // For each load under way, whether it has been handed out.
  std::map<Toi, bool> loading_;
};

}  // namespace saracast::transport
